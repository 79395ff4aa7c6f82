"use client";

import type { ReactNode } from "react";
import type { Form } from "@/components/scheduled/form-values";
import { DelayField, StartField, ZoneField } from "@/components/scheduled/when-fields";
import { DurationField } from "@/components/ui/duration-field";
import { Field } from "@/components/ui/field";
import { Select } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { DAYLIGHT_SAVING_RULE } from "@/lib/schedule/local-time";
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
          {mode === "delay" && <DelayField form={form} />}
          {mode === "at" && <StartField form={form} />}
          {mode === "repeat" && <RepeatFields form={form} />}
          <ZoneField form={form} />
        </div>
        {mode === "repeat" && <p className="text-faint text-xs">{DAYLIGHT_SAVING_RULE}</p>}
        <div className="grid gap-4 sm:grid-cols-2">
          <Field
            label="If Nixie or the broker is down at that time"
            hint={
              mode === "repeat" &&
              values.whenMissed === "late" &&
              "If several times were missed, only the latest is sent."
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
            <DurationField
              label="Skip it when it is later than"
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
