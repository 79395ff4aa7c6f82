"use client";

import { type ReactNode, useState } from "react";
import { Field } from "@/components/ui/field";
import { Input, Select } from "@/components/ui/input";
import { fromLocalInput, localZone } from "@/components/ui/local-time";
import { Segmented } from "@/components/ui/segmented";
import type { JobOptions } from "@/lib/jobs/schemas";

const MODES = [
  { value: "shift", label: "By an amount" },
  { value: "at", label: "To one time" },
] as const;
const UNITS = { minutes: 60_000, hours: 3_600_000, days: 86_400_000 };

export function readMove(form: FormData): JobOptions {
  return form.has("at")
    ? { at: fromLocalInput(form.get("at")) }
    : { shiftMs: Math.round(Number(form.get("amount")) * Number(form.get("unit"))) };
}

export function MoveFields(): ReactNode {
  const [mode, setMode] = useState<"shift" | "at">("shift");
  return (
    <>
      <Segmented label="How to move" value={mode} onChange={(chosen) => setMode(chosen)} options={MODES} />
      {mode === "at" ? (
        <Field label="New due time" hint={localZone()}>
          <Input name="at" type="datetime-local" required />
        </Field>
      ) : (
        <div className="grid grid-cols-2 gap-3">
          <Field label="Later by" hint="Negative is earlier.">
            <Input name="amount" type="number" step="any" required defaultValue={1} />
          </Field>
          <Field label="Unit">
            <Select name="unit" defaultValue={UNITS.hours}>
              {Object.entries(UNITS).map(([name, ms]) => (
                <option key={name} value={ms}>
                  {name}
                </option>
              ))}
            </Select>
          </Field>
        </div>
      )}
    </>
  );
}
