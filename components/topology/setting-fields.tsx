"use client";

import type { ReactNode } from "react";
import { Field } from "@/components/ui/field";
import { Select, Textarea } from "@/components/ui/input";
import type { Table } from "@/lib/broker/management/shapes";
import { FieldGrid, MillisecondsField, TextField } from "./change-form";
import { DEFAULT_EXCHANGE_ALIAS } from "./form-values";

interface ChoiceFieldProps {
  name: string;
  label: string;
  /** Labels by value. */
  options: Record<string, string>;
  value?: unknown;
}

export function ChoiceField({ name, label, options, value }: ChoiceFieldProps): ReactNode {
  return (
    <Field label={label}>
      <Select name={name} defaultValue={value === undefined ? undefined : String(value)}>
        {Object.entries(options).map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </Select>
    </Field>
  );
}

export function FreeKeysField({
  label,
  example,
  value,
}: {
  label: string;
  example: string;
  value?: string;
}): ReactNode {
  return (
    <Field label={label} hint={`Write one on each line, such as ${example}`}>
      <Textarea name="free" rows={2} defaultValue={value} spellCheck={false} className="font-mono text-xs" />
    </Field>
  );
}

const OVERFLOWS = {
  "": "Not set",
  "drop-head": "drop-head: drop the oldest",
  "reject-publish": "reject-publish: refuse new ones",
  "reject-publish-dlx": "reject-publish-dlx: dead-letter new ones",
};

/** What a policy and a queue's arguments can both set. */
export function SettingFields({ values = {} }: { values?: Table }): ReactNode {
  const field = (name: string): { name: string; value: unknown } => ({ name, value: values[name] });
  const exchange = values["dead-letter-exchange"];
  return (
    <FieldGrid>
      <TextField
        name="dead-letter-exchange"
        value={exchange === "" ? DEFAULT_EXCHANGE_ALIAS : exchange}
        label="Dead-letter exchange"
        hint={`For the default exchange, write ${DEFAULT_EXCHANGE_ALIAS}`}
      />
      <TextField
        {...field("dead-letter-routing-key")}
        label="Dead-letter routing key"
        hint="Leave it empty to keep each message's own key"
      />
      <MillisecondsField {...field("message-ttl")} label="Message TTL" />
      <MillisecondsField {...field("expires")} label="Delete the queue when unused for" />
      <TextField {...field("max-length")} label="Length limit (messages)" />
      <TextField {...field("max-length-bytes")} label="Size limit (bytes)" />
      <ChoiceField {...field("overflow")} label="Overflow" options={OVERFLOWS} />
      <TextField {...field("delivery-limit")} label="Delivery limit" />
    </FieldGrid>
  );
}
