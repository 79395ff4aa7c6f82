"use client";

import { Clock } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Button } from "@/components/ui/button";
import { Field } from "@/components/ui/field";
import { Input } from "@/components/ui/input";
import { fromLocalInput, localZone, toLocalInput } from "@/components/ui/local-time";
import { Popover } from "@/components/ui/popover";
import type { ViewState } from "./use-view";

const SPANS = { "15 min": 15, "1 h": 60, "6 h": 360, "24 h": 1440, "7 d": 10_080 };

/** `ahead` offers the next hour, and so on, instead of the last. */
export function TimeFilter({
  view,
  change,
  ahead,
}: Pick<ViewState, "view" | "change"> & { ahead?: boolean }): ReactNode {
  const [open, setOpen] = useState(false);
  function apply(from: string | undefined, to: string | undefined): void {
    change({ from: from ?? null, to: to ?? null });
    setOpen(false);
  }
  const fromNow = (minutes: number): string => new Date(Date.now() + minutes * 60_000).toISOString();

  return (
    <Popover
      open={open}
      onOpenChange={setOpen}
      label="Time range"
      align="end"
      trigger={<Button icon={Clock}>Time</Button>}
    >
      <form
        className="flex flex-col gap-3"
        action={(form) => apply(fromLocalInput(form.get("from")), fromLocalInput(form.get("to")))}
      >
        <div className="flex flex-wrap items-center gap-1.5">
          <span className="text-muted text-xs">{ahead ? "Next" : "Last"}</span>
          {Object.entries(SPANS).map(([label, minutes]) => (
            <Button
              key={label}
              size="sm"
              onClick={() => (ahead ? apply(undefined, fromNow(minutes)) : apply(fromNow(-minutes), undefined))}
            >
              {label}
            </Button>
          ))}
        </div>
        <Field label="From">
          <Input name="from" type="datetime-local" defaultValue={toLocalInput(view.from)} />
        </Field>
        <Field label="Until" hint={localZone()}>
          <Input name="to" type="datetime-local" defaultValue={toLocalInput(view.to)} />
        </Field>
        <Button type="submit" variant="primary">
          Apply
        </Button>
      </form>
    </Popover>
  );
}
