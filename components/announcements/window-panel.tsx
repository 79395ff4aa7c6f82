"use client";

import type { ReactNode } from "react";
import type { Form } from "@/components/scheduled/form-values";
import { DateTimeField, SpanField } from "@/components/scheduled/time-fields";
import { Checkbox } from "@/components/ui/checkbox";
import { Field } from "@/components/ui/field";
import { Input, Select } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { ALL_CLEAR_TEXT } from "@/lib/schedule/announcements/occurrence";
import { formatDuration } from "@/lib/support/format";
import type { Values } from "./values";

const USUAL_REMINDERS = new Map([
  [604_800_000, "A week"],
  [86_400_000, "A day"],
  [3_600_000, "An hour"],
  [600_000, "10 minutes"],
]);

function Reminders({ form: { values, set, error } }: { form: Form<Values> }): ReactNode {
  const chosen = values.remindersMs;
  return (
    <fieldset>
      <legend className="mb-1.5 font-medium text-xs">Reminders</legend>
      <div className="flex flex-wrap gap-x-5 gap-y-2">
        {[...new Set([...USUAL_REMINDERS.keys(), ...chosen])].map((lead) => (
          <Checkbox
            key={lead}
            label={`${USUAL_REMINDERS.get(lead) ?? formatDuration(lead)} before`}
            checked={chosen.includes(lead)}
            onChange={({ target }) =>
              set({ remindersMs: target.checked ? [...chosen, lead] : chosen.filter((other) => other !== lead) })
            }
          />
        ))}
      </div>
      {error("remindersMs") && (
        <p role="alert" className="mt-1.5 text-danger text-xs">
          {error("remindersMs")}
        </p>
      )}
    </fieldset>
  );
}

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
              end === "none" ? "Its banner shows for 24 hours." : "The message expires then, if it is still in a queue."
            }
          >
            <Select value={end} onChange={(event) => set({ end: event.target.value as Values["end"] })}>
              <option value="none">No end</option>
              <option value="after">After a length of time</option>
              {mode !== "repeat" && <option value="at">At a time</option>}
            </Select>
          </Field>
          {end === "after" && (
            <SpanField
              label="Length"
              error={error("durationMs")}
              value={values.duration}
              onChange={(duration) => set({ duration })}
            />
          )}
          {end === "at" && (
            <DateTimeField
              label={`End, in ${values.timeZone}`}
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
          <Field label="All-clear wording" error={error("allClearText")}>
            <Input
              placeholder={ALL_CLEAR_TEXT}
              value={values.allClearText}
              onChange={(event) => set({ allClearText: event.target.value })}
            />
          </Field>
        )}
        {mode !== "now" && <Reminders form={form} />}
      </div>
    </Panel>
  );
}
