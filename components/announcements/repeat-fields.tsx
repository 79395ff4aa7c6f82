"use client";

import type { ReactNode } from "react";
import type { Form } from "@/components/scheduled/form-values";
import { Field } from "@/components/ui/field";
import { NameInput, Select } from "@/components/ui/input";
import { TimeOfDayField } from "@/components/ui/time-of-day-field";
import { readTimeOfDay } from "@/lib/time/time-of-day";
import { cronOf, DEFAULT_REPEAT, explainCron, FREQUENCIES, type Repeat, WEEKDAYS } from "./repeat";
import type { Values } from "./values";

const DAYS = Array.from({ length: 28 }, (_, index) => String(index + 1));
const MINUTES = Array.from({ length: 60 }, (_, minute) => String(minute).padStart(2, "0"));

export function RepeatFields({ form }: { form: Form<Values> }): ReactNode {
  const { repeat } = form.values;
  const { frequency } = repeat;
  const set = (change: Partial<Repeat>): void => form.set({ repeat: { ...repeat, ...change } });

  // The next choice starts from the time that was typed for this one.
  function choose(chosen: Repeat["frequency"]): void {
    const time = readTimeOfDay(repeat.time).value ?? DEFAULT_REPEAT.time;
    set({ frequency: chosen, time, cron: cronOf({ ...repeat, time }) });
  }

  return (
    <>
      <Field label="Repeats">
        <Select value={frequency} onChange={(event) => choose(event.target.value as Repeat["frequency"])}>
          {Object.entries(FREQUENCIES).map(([value, label]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </Select>
      </Field>
      {frequency === "weekly" && (
        <Field label="Day of the week">
          <Select value={repeat.weekday} onChange={(event) => set({ weekday: event.target.value })}>
            {WEEKDAYS.map((name, index) => (
              <option key={name} value={index}>
                {name}
              </option>
            ))}
          </Select>
        </Field>
      )}
      {frequency === "monthly" && (
        <Field label="Day of the month">
          <Select value={repeat.day} onChange={(event) => set({ day: event.target.value })}>
            {DAYS.map((day) => (
              <option key={day}>{day}</option>
            ))}
            <option value="L">Last</option>
          </Select>
        </Field>
      )}
      {frequency === "cron" ? (
        <Field label="Cron pattern" hint={explainCron(repeat.cron)} error={form.error("cron")}>
          <NameInput required value={repeat.cron} onChange={(event) => set({ cron: event.target.value })} />
        </Field>
      ) : frequency === "hourly" ? (
        <Field label="Minute of the hour">
          <Select value={repeat.time.slice(3)} onChange={(event) => set({ time: `00:${event.target.value}` })}>
            {MINUTES.map((minute) => (
              <option key={minute}>{minute}</option>
            ))}
          </Select>
        </Field>
      ) : (
        <TimeOfDayField label="Time of day" value={repeat.time} onChange={(time) => set({ time })} />
      )}
    </>
  );
}
