"use client";

import clsx from "clsx";
import { type ReactNode, useEffect, useRef, useState } from "react";
import type { Reading } from "@/lib/time/reading";
import { Button } from "./button";
import { Field } from "./field";
import { Input } from "./input";
import { useHydrated } from "./use-hydrated";

export interface TypedFieldProps {
  label: string;
  /** The text as typed. Without it the field keeps its own, starting from `defaultValue`. */
  value?: string;
  defaultValue?: string;
  onChange?(text: string): void;
  /** The surrounding form gets what was understood under this name, or "" if the field is empty. */
  name?: string;
  hint?: ReactNode;
  error?: string;
  optional?: boolean;
  placeholder?: string;
  disabled?: boolean;
  className?: string;
}

interface ReadingFieldProps<Value> extends TypedFieldProps {
  read(text: string): Reading<Value>;
  /** Says what was understood. */
  describe(value: Value): string;
  /** What the form gets. */
  submitAs?(value: Value): string;
  /** The id of a `datalist`. */
  list?: string;
}

/** A text field that shows what it understood, asks when that could be several things, and holds its form back. */
export function ReadingField<Value>(props: ReadingFieldProps<Value>): ReactNode {
  const { label, name, hint, error, optional, disabled, read, describe, submitAs = String } = props;
  const input = useRef<HTMLInputElement>(null);
  const [ownText, setOwnText] = useState(props.defaultValue ?? "");
  // Half a word is no mistake yet, so a problem turns red only once the field is left.
  const [isTyping, setTyping] = useState(false);
  const hydrated = useHydrated();
  const text = props.value ?? ownText;
  const reading = text.trim() && !disabled ? read(text) : undefined;
  const problem = reading?.problem;
  useEffect(() => input.current?.setCustomValidity(problem ?? ""), [problem]);

  function change(changed: string): void {
    setOwnText(changed);
    props.onChange?.(changed);
  }

  // The server knows neither the browser's clock nor its zone.
  const shown = hydrated ? reading : undefined;
  const understood = shown && shown.problem === undefined ? describe(shown.value) : undefined;
  const isPatient = !error && (isTyping || Boolean(shown?.choices));
  const note = (
    <>
      <span aria-live="polite" className={clsx("block", shown?.choices ? "text-warning" : "text-muted")}>
        {shown?.problem ?? understood}
      </span>
      {!shown?.problem && hint}
    </>
  );
  return (
    <div className={clsx("flex min-w-0 flex-col gap-1.5", props.className)}>
      <Field label={label} hint={note} error={shown?.problem ? (isPatient ? undefined : shown.problem) : error}>
        <Input
          ref={input}
          value={text}
          list={props.list}
          placeholder={props.placeholder}
          required={!optional}
          pattern={optional ? undefined : ".*\\S.*"}
          disabled={disabled}
          autoComplete="off"
          autoCapitalize="none"
          spellCheck={false}
          onChange={(event) => {
            setTyping(true);
            change(event.target.value);
          }}
          onBlur={() => setTyping(false)}
          onInvalid={() => setTyping(false)}
        />
      </Field>
      {shown?.choices && (
        <fieldset aria-label="Possible meanings" className="flex min-w-0 flex-wrap gap-1.5">
          {shown.choices.map((choice) => (
            <Button
              key={choice.text}
              size="sm"
              className="h-auto! min-h-7 max-w-full whitespace-normal! py-0.5 text-left"
              onClick={() => {
                change(choice.text);
                input.current?.focus();
              }}
            >
              {choice.label}
            </Button>
          ))}
        </fieldset>
      )}
      {name && !disabled && (
        <input type="hidden" name={name} value={shown && shown.problem === undefined ? submitAs(shown.value) : ""} />
      )}
    </div>
  );
}
