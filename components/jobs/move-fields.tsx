"use client";

import { type ReactNode, useState } from "react";
import { DurationField } from "@/components/ui/duration-field";
import { LazyTimeField } from "@/components/ui/lazy-time-field";
import { Segmented } from "@/components/ui/segmented";
import type { JobOptions } from "@/lib/jobs/schemas";

const MODES = [
  { value: "shift", label: "By an amount" },
  { value: "at", label: "To one time" },
] as const;

export function readMove(form: FormData): JobOptions {
  return form.has("shiftMs") ? { shiftMs: Number(form.get("shiftMs")) } : { at: form.get("at")?.toString() };
}

export function MoveFields(): ReactNode {
  const [mode, setMode] = useState<"shift" | "at">("shift");
  return (
    <>
      <Segmented label="How to move" value={mode} onChange={(chosen) => setMode(chosen)} options={MODES} />
      {mode === "at" ? (
        <LazyTimeField name="at" label="New due time" prefer="future" />
      ) : (
        <DurationField signed name="shiftMs" label="Move by" defaultValue="1h" hint="For earlier, write -30m." />
      )}
    </>
  );
}
