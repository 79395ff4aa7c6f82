"use client";

import { type ReactNode, useState } from "react";
import { formatTypedTime } from "@/lib/support/format";
import { Button } from "./button";
import { TimeField } from "./time-field";
import { useTimeZone } from "./time-zone";

/** ISO 8601 times. `to` is the first instant after the period. */
export interface Period {
  from?: string;
  to?: string;
}

export interface PeriodFormProps {
  period: Period;
  /** Offers the next hour, and so on, instead of the last. */
  ahead?: boolean;
  onChange(period: Period): void;
}

const SPANS = { "15 min": 15, "1 h": 60, "6 h": 360, "24 h": 1440, "7 d": 10_080 };

const fromNow = (minutes: number): string => new Date(Date.now() + minutes * 60_000).toISOString();

export function PeriodForm({ period, ahead, onChange }: PeriodFormProps): ReactNode {
  const timeZone = useTimeZone();
  const [error, setError] = useState<string>();
  const field = (name: keyof Period) =>
    ({
      name,
      optional: true,
      prefer: ahead ? "future" : "past",
      defaultValue: Date.parse(period[name] ?? "") ? formatTypedTime(period[name] ?? "", timeZone) : "",
      onChange: () => setError(undefined),
    }) as const;

  function submit(form: FormData): void {
    const [from, to] = ["from", "to"].map((name) => String(form.get(name)) || undefined);
    if (from && to && to <= from) setError("The period must end after it starts.");
    else onChange({ from, to });
  }

  return (
    <form
      className="flex flex-col gap-3"
      onSubmit={(event) => {
        event.preventDefault();
        submit(new FormData(event.currentTarget));
      }}
    >
      <div className="flex flex-wrap items-center gap-1.5">
        <span className="text-muted text-xs">{ahead ? "Next" : "Last"}</span>
        {Object.entries(SPANS).map(([label, minutes]) => (
          <Button
            key={label}
            size="sm"
            onClick={() => onChange(ahead ? { to: fromNow(minutes) } : { from: fromNow(-minutes) })}
          >
            {label}
          </Button>
        ))}
      </div>
      <TimeField
        {...field("from")}
        label="From"
        wholeDay="start"
        placeholder={ahead ? "tomorrow" : "yesterday 22:00"}
      />
      <TimeField
        {...field("to")}
        label="Until"
        wholeDay="end"
        placeholder={ahead ? "in 3 days" : "2 hours ago"}
        hint={`Times are in ${timeZone}. A day without a time counts in full.`}
        error={error}
      />
      <Button type="submit" variant="primary">
        Apply
      </Button>
    </form>
  );
}
