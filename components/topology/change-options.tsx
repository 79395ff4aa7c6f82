"use client";

import type { ReactNode } from "react";
import { Checkbox } from "@/components/ui/checkbox";
import { DurationField } from "@/components/ui/duration-field";
import { Field } from "@/components/ui/field";
import { Input } from "@/components/ui/input";
import { formatExactDuration } from "@/lib/support/format";
import { readDuration } from "@/lib/time/duration";
import type { ChangeInput } from "@/lib/topology/changes/change";

const FIRST_DELAY_MS = 30_000;
const DELAY = { min: 1 };
const FIRST_MAX_RETRIES = 5;

/** Whether a delay is still being typed, so that there is nothing to preview or apply yet. */
export const isUnfinished = (change: ChangeInput): boolean =>
  change.kind === "protect" && Number.isNaN(change.retryDelayMs);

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
        onChange={() => onChange({ ...change, retryDelayMs: retrying ? undefined : FIRST_DELAY_MS })}
      />
      {retrying && (
        <DurationField
          {...DELAY}
          label="Delay"
          className="max-w-80"
          defaultValue={formatExactDuration(FIRST_DELAY_MS)}
          onChange={(text) => onChange({ ...change, retryDelayMs: readDuration(text, DELAY).value ?? Number.NaN })}
        />
      )}
    </div>
  );
}
