"use client";

import type { ReactNode } from "react";
import { Checkbox } from "@/components/ui/checkbox";
import { Field } from "@/components/ui/field";
import { Input } from "@/components/ui/input";
import type { ChangeInput } from "@/lib/topology/changes/change";

const FIRST_DELAY_SECONDS = 30;
const FIRST_MAX_RETRIES = 5;

/** The choices that some fixes leave to the operator. */
export function ChangeOptions({
  change,
  onChange,
}: {
  change: ChangeInput;
  onChange(change: ChangeInput): void;
}): ReactNode {
  if (change.kind === "take-over-loop") {
    return (
      <Field label="Most retries for each message" hint="After the last one, the message stays in Nixie as failed.">
        <Input
          type="number"
          min={1}
          className="w-28"
          defaultValue={FIRST_MAX_RETRIES}
          onChange={(event) => onChange({ ...change, maxRetries: Number(event.target.value) })}
        />
      </Field>
    );
  }
  if (change.kind !== "protect") return null;
  const retrying = change.retryDelayMs !== undefined;
  return (
    <div className="flex flex-col gap-3">
      <Checkbox
        label="Add a retry loop in the broker"
        hint="A rejected message waits in another queue and then returns, again and again. The consumer must count the attempts and stop."
        checked={retrying}
        onChange={() => onChange({ ...change, retryDelayMs: retrying ? undefined : FIRST_DELAY_SECONDS * 1000 })}
      />
      {retrying && (
        <Field label="Delay in seconds">
          <Input
            type="number"
            min={0.001}
            step="any"
            className="w-28"
            defaultValue={FIRST_DELAY_SECONDS}
            onChange={(event) => onChange({ ...change, retryDelayMs: Math.round(Number(event.target.value) * 1000) })}
          />
        </Field>
      )}
    </div>
  );
}
