"use client";

import type { ReactNode } from "react";
import type { Form } from "@/components/scheduled/form-values";
import { Checkbox } from "@/components/ui/checkbox";
import { DurationField, DurationListField } from "@/components/ui/duration-field";
import { Field } from "@/components/ui/field";
import { Input, Select } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { TimeField } from "@/components/ui/time-field";
import { ALL_CLEAR_TEXT } from "@/lib/schedule/announcements/occurrence";
import { readZone } from "@/lib/time/zone";
import type { Values } from "./values";

export function WindowPanel({ form }: { form: Form<Values> }): ReactNode {
  const { values, set, error } = form;
  const { end, mode } = values;
  return (
    <Panel title="End and reminders">
      <div className="flex flex-col gap-4">
        <div className="grid gap-4 sm:grid-cols-2">
          <Field
            label="Ends"
            hint={
              end === "none"
                ? "Its banner shows for 24 hours."
                : "If the message is still in a queue then, the broker drops it."
            }
          >
            <Select value={end} onChange={(event) => set({ end: event.target.value as Values["end"] })}>
              <option value="none">No end</option>
              <option value="after">After a length of time</option>
              {mode !== "repeat" && <option value="at">At a time</option>}
            </Select>
          </Field>
          {end === "after" && (
            <DurationField
              label="Length"
              error={error("durationMs")}
              value={values.duration}
              onChange={(duration) => set({ duration })}
            />
          )}
          {end === "at" && (
            <TimeField
              label="End"
              prefer="future"
              timeZone={readZone(values.timeZone).value}
              error={error("endsAt")}
              value={values.endsAt}
              onChange={(endsAt) => set({ endsAt })}
            />
          )}
        </div>
        {end !== "none" && (
          <Checkbox
            label="Send an all-clear at the end"
            checked={values.allClear}
            onChange={(event) => set({ allClear: event.target.checked })}
          />
        )}
        {end !== "none" && values.allClear && (
          <Field label="Text of the all-clear" error={error("allClearText")}>
            <Input
              placeholder={ALL_CLEAR_TEXT}
              value={values.allClearText}
              onChange={(event) => set({ allClearText: event.target.value })}
            />
          </Field>
        )}
        {mode !== "now" && (
          <DurationListField
            label="Reminders before the start"
            hint="Optional. Give up to five, with commas between them."
            placeholder="1 day, 1 hour, 10 min"
            optional
            error={error("remindersMs")}
            value={values.reminders}
            onChange={(reminders) => set({ reminders })}
          />
        )}
      </div>
    </Panel>
  );
}
