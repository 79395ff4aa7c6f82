"use client";

import { type ReactNode, useId } from "react";
import { Field } from "@/components/ui/field";
import { Input, Select } from "@/components/ui/input";
import { DAYLIGHT_SAVING_RULE } from "@/lib/schedule/local-time";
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

export function DaylightSavingRule(): ReactNode {
  return <p className="text-faint text-xs">{DAYLIGHT_SAVING_RULE}</p>;
}
