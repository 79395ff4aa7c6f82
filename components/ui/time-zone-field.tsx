"use client";

import { type ComponentProps, type ReactNode, useId } from "react";
import { Field } from "./field";
import { Input } from "./input";
import { useHydrated } from "./use-hydrated";

/** Suggests the browser's zones and takes any name, since browsers still list Asia/Kolkata as Asia/Calcutta. */
export function TimeZoneField({ error, ...input }: ComponentProps<"input"> & { error?: string }): ReactNode {
  const listId = useId();
  const zones = useHydrated() ? new Set(["UTC", ...Intl.supportedValuesOf("timeZone")]) : [];
  return (
    <Field label="Time zone" error={error}>
      <Input list={listId} required autoComplete="off" spellCheck={false} {...input} />
      <datalist id={listId}>
        {[...zones].map((zone) => (
          <option key={zone} value={zone} />
        ))}
      </datalist>
    </Field>
  );
}
