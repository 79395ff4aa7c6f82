"use client";

import type { ReactNode } from "react";
import type { Form } from "@/components/scheduled/form-values";
import { DateTimeField, DaylightSavingRule, SpanField } from "@/components/scheduled/time-fields";
import { Field } from "@/components/ui/field";
import { Select } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { TimeZoneField } from "@/components/ui/time-zone-field";
import { RepeatFields } from "./repeat-fields";
import type { Values } from "./values";

const MODES = [
  { value: "now", label: "Now" },
  { value: "delay", label: "After a delay" },
  { value: "at", label: "At a time" },
  { value: "repeat", label: "Recurring" },
] as const;

export function WhenPanel({ form }: { form: Form<Values> }): ReactNode {
  const { values, set, error } = form;
  const { mode } = values;
  const choose = (chosen: Values["mode"]): void =>
    set({ mode: chosen, end: chosen === "repeat" && values.end === "at" ? "after" : values.end });
  return (
    <Panel title="When" actions={<Segmented label="When" options={MODES} value={mode} onChange={choose} />}>
      <div className="flex flex-col gap-4">
        <div className="grid gap-4 sm:grid-cols-2">
          {mode === "delay" && (
            <SpanField
              label="Delay"
              error={error("delayMs")}
              value={values.delay}
              onChange={(delay) => set({ delay })}
            />
          )}
          {mode === "at" && (
            <DateTimeField label="Date and time" error={error("at")} value={values.at} onChange={(at) => set({ at })} />
          )}
          {mode === "repeat" && <RepeatFields form={form} />}
          <TimeZoneField error={error("timeZone")} value={values.timeZone} onChange={(timeZone) => set({ timeZone })} />
        </div>
        {(mode === "at" || mode === "repeat") && <DaylightSavingRule />}
        <div className="grid gap-4 sm:grid-cols-2">
          <Field
            label="If Nixie or the broker is down then"
            hint={
              mode === "repeat" && values.whenMissed === "late" && "Of several missed times, only the latest is sent."
            }
          >
            <Select
              value={values.whenMissed}
              onChange={(event) => set({ whenMissed: event.target.value as Values["whenMissed"] })}
            >
              <option value="late">Send it late</option>
              <option value="skip">Skip it, and mark it missed</option>
            </Select>
          </Field>
          {values.whenMissed === "skip" && (
            <SpanField
              label="Missed after"
              error={error("graceMs")}
              value={values.grace}
              onChange={(grace) => set({ grace })}
            />
          )}
        </div>
      </div>
    </Panel>
  );
}
