"use client";

import { type ReactNode, useState } from "react";
import { Checkbox } from "@/components/ui/checkbox";
import { Field } from "@/components/ui/field";
import { Input } from "@/components/ui/input";
import { fromLocalInput, localZone } from "@/components/ui/local-time";
import { DEFAULT_PAUSE_PERCENT, type JobOptions } from "@/lib/jobs/schemas";
import { formatDuration } from "@/lib/support/format";

const numberIn = (form: FormData, name: string): number | undefined =>
  form.get(name) ? Number(form.get(name)) : undefined;

export function readPace(form: FormData): JobOptions {
  const [size, seconds] = [numberIn(form, "trialSize"), numberIn(form, "trialSeconds")];
  return {
    limit: numberIn(form, "limit"),
    ratePerSecond: numberIn(form, "ratePerSecond"),
    maxDepth: numberIn(form, "maxDepth"),
    startAt: fromLocalInput(form.get("startAt")),
    trial: size && seconds ? { size, watchMs: seconds * 1000 } : undefined,
    pauseAtPercent: numberIn(form, "pauseAtPercent") ?? null,
  };
}

function InlineNumber({
  label,
  ...input
}: {
  label: string;
  name: string;
  defaultValue: number;
  max?: number;
  disabled: boolean;
}): ReactNode {
  return <Input type="number" min={1} required aria-label={label} className="h-7! w-16" {...input} />;
}

interface Props {
  count: number;
  /** Only a requeue to queues has a depth to watch and consumers to try. */
  toQueues: boolean;
  onLimit(limit: number | undefined): void;
}

/** Uncontrolled: `readPace` reads them from the surrounding form. */
export function PaceFields({ count, toQueues, onLimit }: Props): ReactNode {
  const [rate, setRate] = useState(0);
  const [trial, setTrial] = useState(false);
  const [guarded, setGuarded] = useState(true);
  return (
    <>
      <div className="grid grid-cols-3 gap-3 sm:grid-cols-[1fr_1fr_1fr_auto]">
        <Field label="Limit" hint="The oldest first">
          <Input
            name="limit"
            type="number"
            min={1}
            placeholder="All"
            onChange={({ target }) => onLimit(target.valueAsNumber || undefined)}
          />
        </Field>
        <Field label="Rate" hint={rate > 0 ? `Takes ${formatDuration((count / rate) * 1000)}` : "Messages a second"}>
          <Input
            name="ratePerSecond"
            type="number"
            min={0.01}
            step="any"
            placeholder="Full speed"
            onChange={({ target }) => setRate(target.valueAsNumber)}
          />
        </Field>
        <Field label="Depth ceiling" hint="Wait at this many ready">
          <Input name="maxDepth" type="number" min={1} placeholder="None" disabled={!toQueues} />
        </Field>
        <Field label="Start at" className="max-sm:col-span-full" hint={`${localZone()}; empty is now`}>
          <Input name="startAt" type="datetime-local" />
        </Field>
      </div>
      <div className="flex flex-col gap-2">
        {toQueues && (
          <div className="flex flex-wrap items-center gap-x-2 gap-y-1">
            <Checkbox label="Try a few first:" checked={trial} onChange={({ target }) => setTrial(target.checked)} />
            <InlineNumber
              label="Messages in the trial"
              name="trialSize"
              defaultValue={5}
              max={10_000}
              disabled={!trial}
            />
            <span className="text-muted">and go on if they stay away for</span>
            <InlineNumber
              label="Seconds to watch"
              name="trialSeconds"
              defaultValue={30}
              max={86_400}
              disabled={!trial}
            />
            <span className="text-muted">s</span>
          </div>
        )}
        <div className="flex flex-wrap items-center gap-x-2 gap-y-1">
          <Checkbox label="Pause when" checked={guarded} onChange={({ target }) => setGuarded(target.checked)} />
          <InlineNumber
            label="Percentage that pauses"
            name="pauseAtPercent"
            defaultValue={DEFAULT_PAUSE_PERCENT}
            max={100}
            disabled={!guarded}
          />
          <span className="text-muted">% of those sent fail again</span>
        </div>
      </div>
    </>
  );
}
