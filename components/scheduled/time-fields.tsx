"use client";

import { type ReactNode, useId } from "react";
import { Callout } from "@/components/ui/callout";
import { Field } from "@/components/ui/field";
import { Input, Select } from "@/components/ui/input";
import { localZone } from "@/components/ui/local-time";
import { Time } from "@/components/ui/time";
import { DAYLIGHT_SAVING_RULE, type Moment } from "@/lib/schedule/local-time";
import { formatTime } from "@/lib/support/format";
import type { Form } from "./form-values";
import { type Span, UNIT_MS, type Unit } from "./span";

interface SpanFieldProps {
  label: string;
  value: Span;
  onChange(value: Span): void;
  hint?: string;
  error?: string;
  optional?: boolean;
}

export function SpanField({ label, value, onChange, hint, error, optional }: SpanFieldProps): ReactNode {
  return (
    <Field label={label} hint={hint} error={error}>
      <div className="flex gap-2">
        <Input
          type="number"
          min={0}
          step="any"
          required={!optional}
          className="w-24"
          value={value.amount}
          onChange={(event) => onChange({ ...value, amount: event.target.value })}
        />
        <Select
          id={useId()}
          aria-label={`${label} unit`}
          value={value.unit}
          onChange={(event) => onChange({ ...value, unit: event.target.value as Unit })}
        >
          {Object.keys(UNIT_MS).map((unit) => (
            <option key={unit}>{unit}</option>
          ))}
        </Select>
      </div>
    </Field>
  );
}

interface DateTimeFieldProps {
  label: string;
  value: string;
  onChange(value: string): void;
  error?: string;
}

export function DateTimeField({ label, value, onChange, error }: DateTimeFieldProps): ReactNode {
  return (
    <Field label={label} error={error}>
      <Input type="datetime-local" step={1} required value={value} onChange={(event) => onChange(event.target.value)} />
    </Field>
  );
}

export function ZoneField({ form }: { form: Form<{ timeZone: string }> }): ReactNode {
  const listId = useId();
  return (
    <Field label="Time zone" error={form.error("timeZone")}>
      <Input
        list={listId}
        required
        spellCheck={false}
        value={form.values.timeZone}
        onChange={(event) => form.set({ timeZone: event.target.value })}
      />
      <datalist id={listId}>
        {[...new Set(["UTC", ...Intl.supportedValuesOf("timeZone")])].map((zone) => (
          <option key={zone} value={zone} />
        ))}
      </datalist>
    </Field>
  );
}

export function DaylightSavingRule(): ReactNode {
  return <p className="text-faint text-xs">{DAYLIGHT_SAVING_RULE}</p>;
}

const SHIFTS = {
  skipped: "The clocks skip the chosen time that day, so it is sent later.",
  repeated: "The clocks pass the chosen time twice that day. It is sent once, the first time.",
};

/** Each time in the chosen zone, and in the browser's where that differs. */
export function Moments({ moments, timeZone }: { moments: Moment[]; timeZone: string }): ReactNode {
  return (
    <ol aria-label="Times" className="flex flex-col gap-2">
      {moments.map(({ at, shift }) => (
        <li key={at}>
          <div className="flex flex-wrap justify-between gap-x-3">
            <span>
              <span className="inline-block w-8 text-muted">
                {new Date(at).toLocaleDateString("en-US", { weekday: "short", timeZone })}
              </span>
              <Time value={at} absolute timeZone={timeZone} />
            </span>
            <Time value={at} className="text-muted" />
          </div>
          {formatTime(at) !== formatTime(at, { timeZone }) && (
            <p className="pl-8 text-faint text-xs">
              {formatTime(at)} in {localZone()}
            </p>
          )}
          {shift && (
            <Callout tone="warning" className="mt-1">
              {SHIFTS[shift]}
            </Callout>
          )}
        </li>
      ))}
    </ol>
  );
}
