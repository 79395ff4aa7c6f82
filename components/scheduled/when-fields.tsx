"use client";

import type { ReactNode } from "react";
import { DurationField } from "@/components/ui/duration-field";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { TimeField } from "@/components/ui/time-field";
import { useTimeZone } from "@/components/ui/time-zone";
import { TimeZoneField } from "@/components/ui/time-zone-field";
import { dueMoment } from "@/lib/schedule/local-time";
import { Problem } from "@/lib/support/errors";
import { readZone } from "@/lib/time/zone";
import { attempt, errorIn, type Form } from "./form-values";
import { Moments } from "./moments";
import { type WhenValues, whenOf } from "./when-values";

const MODES = [
  { value: "delay", label: "After a delay" },
  { value: "at", label: "At a time" },
] as const;

type Props<Name extends keyof WhenValues> = { form: Form<Pick<WhenValues, Name>> };

export function DelayField({ form: { values, set, error } }: Props<"delay">): ReactNode {
  return (
    <DurationField label="Delay" error={error("delayMs")} value={values.delay} onChange={(delay) => set({ delay })} />
  );
}

export function StartField({ form: { values, set, error } }: Props<"at" | "timeZone">): ReactNode {
  return (
    <TimeField
      label="Date and time"
      prefer="future"
      timeZone={readZone(values.timeZone).value}
      error={error("at")}
      value={values.at}
      onChange={(at) => set({ at })}
    />
  );
}

export function ZoneField({ form: { values, set, error } }: Props<"timeZone">): ReactNode {
  return <TimeZoneField error={error("timeZone")} value={values.timeZone} onChange={(timeZone) => set({ timeZone })} />;
}

const dueOf = (values: WhenValues): ReturnType<typeof dueMoment> | Problem =>
  attempt(() => dueMoment(whenOf(values), Date.now()));

export function WhenPanel({ form: given }: { form: Form<WhenValues> }): ReactNode {
  const { values, set } = given;
  const due = dueOf(values);
  const form = { ...given, error: (...fields: string[]) => errorIn(due, fields) ?? given.error(...fields) };
  return (
    <Panel
      title="When"
      actions={<Segmented label="When" options={MODES} value={values.mode} onChange={(mode) => set({ mode })} />}
    >
      <div className="grid gap-4 sm:grid-cols-2">
        {values.mode === "delay" ? (
          <DelayField form={form} />
        ) : (
          <>
            <StartField form={form} />
            <ZoneField form={form} />
          </>
        )}
      </div>
    </Panel>
  );
}

export function DuePanel({ values }: { values: WhenValues }): ReactNode {
  const userZone = useTimeZone();
  const due = dueOf(values);
  const timeZone = (values.mode === "at" && readZone(values.timeZone).value) || userZone;
  return (
    <Panel title="Due">
      {due instanceof Problem ? (
        <p className="text-muted">Choose when it is sent.</p>
      ) : (
        <Moments moments={[due]} timeZone={timeZone} />
      )}
    </Panel>
  );
}
