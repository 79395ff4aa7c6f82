"use client";

import type { ReactNode } from "react";
import { useApi } from "@/components/ui/api";
import { Checkbox } from "@/components/ui/checkbox";
import { Field } from "@/components/ui/field";
import { Textarea } from "@/components/ui/input";
import type { LimitValues } from "@/lib/support/scope";

/** What `LimitFields` holds in that form. */
export function limitIn(form: FormData): LimitValues {
  const brokers = form.getAll("brokers").map(String);
  const queues = String(form.get("queues"))
    .split(/[\n,]/)
    .map((pattern) => pattern.trim())
    .filter(Boolean);
  return { brokers: brokers.length > 0 ? brokers : null, queues: queues.length > 0 ? queues : null };
}

interface Props {
  limit?: LimitValues;
  fieldError(name: "brokers" | "queues"): string | undefined;
}

export function LimitFields({ limit = {}, fieldError }: Props): ReactNode {
  const known = useApi<{ items: { name: string }[] }>("/api/v1/brokers").data?.items.map(({ name }) => name) ?? [];
  // A stored broker stays ticked while the list loads or fails, so that saving cannot lift the limit unseen.
  const brokers = [...new Set([...known, ...(limit.brokers ?? [])])];
  return (
    <>
      <Field
        label="Only these queues"
        hint="Give one on each line, with * for any text. Leave this empty for all queues."
        error={fieldError("queues")}
      >
        <Textarea
          name="queues"
          rows={3}
          spellCheck={false}
          autoCapitalize="none"
          className="font-mono text-xs"
          placeholder="payments.*"
          defaultValue={limit.queues?.join("\n")}
        />
      </Field>
      {(brokers.length > 1 || limit.brokers) && (
        <Field label="Only these brokers" hint="Tick none for all brokers." error={fieldError("brokers")}>
          <fieldset aria-label="Only these brokers" className="flex flex-wrap gap-x-4 gap-y-2">
            {brokers.map((name) => (
              <Checkbox
                key={name}
                name="brokers"
                value={name}
                label={name}
                defaultChecked={limit.brokers?.includes(name)}
              />
            ))}
          </fieldset>
        </Field>
      )}
    </>
  );
}
