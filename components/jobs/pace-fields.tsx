"use client";

import { type ReactNode, useState } from "react";
import { Checkbox } from "@/components/ui/checkbox";
import { DurationField } from "@/components/ui/duration-field";
import { Field } from "@/components/ui/field";
import { Input } from "@/components/ui/input";
import { LazyTimeField } from "@/components/ui/lazy-time-field";
import { DEFAULT_PAUSE_PERCENT, type JobOptions } from "@/lib/jobs/schemas";
import { formatDuration } from "@/lib/support/format";
import { DAY_MS } from "@/lib/time/duration";

const SENTENCE = "flex flex-wrap items-center gap-x-2 gap-y-1 pl-6 *:first:-ml-6";

const numberIn = (form: FormData, name: string): number | undefined =>
  form.get(name) ? Number(form.get(name)) : undefined;

export function readPace(form: FormData): JobOptions {
  const [size, watchMs] = [numberIn(form, "trialSize"), numberIn(form, "watchMs")];
  return {
    limit: numberIn(form, "limit"),
    ratePerSecond: numberIn(form, "ratePerSecond"),
    maxDepth: numberIn(form, "maxDepth"),
    startAt: form.get("startAt")?.toString() || undefined,
    trial: size && watchMs ? { size, watchMs } : undefined,
    pauseAtPercent: numberIn(form, "pauseAtPercent") ?? null,
    ignoreUnknownLimit: form.has("ignoreUnknownLimit") || undefined,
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
  /** Only failed messages wait for a queue's length limit to be read. */
  replays: boolean;
  careful: boolean;
  pauses: boolean;
  onPauses(pauses: boolean): void;
  onLimit(limit: number | undefined): void;
}

/** `readPace` reads their values from the surrounding form. */
export function PaceFields({ count, toQueues, replays, careful, pauses, onPauses, onLimit }: Props): ReactNode {
  const [rate, setRate] = useState(0);
  const [trial, setTrial] = useState(false);
  return (
    <>
      <div className="grid gap-3 sm:grid-cols-2">
        <Field label="Limit" hint="Send only this many, the oldest first.">
          <Input
            name="limit"
            type="number"
            min={1}
            placeholder="All"
            onChange={({ target }) => onLimit(target.valueAsNumber >= 1 ? Math.floor(target.valueAsNumber) : undefined)}
          />
        </Field>
        <Field
          label="Rate"
          hint={
            rate > 0
              ? `This takes at least ${formatDuration((count / rate) * 1000)}.`
              : "Send at most this many a second."
          }
        >
          <Input
            name="ratePerSecond"
            type="number"
            min={0.01}
            step="any"
            placeholder="Any"
            onChange={({ target }) => setRate(target.valueAsNumber)}
          />
        </Field>
        <LazyTimeField
          optional
          name="startAt"
          label="Start at"
          prefer="future"
          placeholder="Now"
          hint="Such as in 2h or tomorrow 9:00."
        />
        {toQueues && (
          <Field label="Wait while the queue holds at least" hint="Only ready messages count.">
            <Input name="maxDepth" type="number" min={1} placeholder="Any number" />
          </Field>
        )}
      </div>
      <div className="flex flex-col gap-2">
        {toQueues && (
          <div className={SENTENCE}>
            <Checkbox label="Try the first" checked={trial} onChange={({ target }) => setTrial(target.checked)} />
            <InlineNumber
              label="Messages in the trial"
              name="trialSize"
              defaultValue={5}
              max={10_000}
              disabled={!trial}
            />
            <span>before sending the rest</span>
          </div>
        )}
        {toQueues && trial && (
          <DurationField
            name="watchMs"
            label="Continue if none fails within"
            defaultValue="30s"
            min={100}
            max={DAY_MS}
            className="mb-1 ml-6 max-w-64"
          />
        )}
        <div>
          <div className={SENTENCE}>
            <Checkbox label="Pause when" checked={pauses} onChange={({ target }) => onPauses(target.checked)} />
            <InlineNumber
              label="Percentage that pauses"
              name="pauseAtPercent"
              defaultValue={DEFAULT_PAUSE_PERCENT}
              max={100}
              disabled={!pauses}
            />
            <span>% of those sent fail again</span>
          </div>
          {pauses && !careful && (
            <p className="mt-0.5 pl-6 text-warning text-xs">
              At full speed, thousands can be sent before the first one fails again, so the pause may come too late.
            </p>
          )}
        </div>
        {replays && (
          <Checkbox
            name="ignoreUnknownLimit"
            className="mt-1"
            label="Send even if the queue's length limit cannot be read"
            hint="A queue that is full may drop its oldest messages to make room."
          />
        )}
      </div>
    </>
  );
}
