"use client";

import type { ReactNode } from "react";
import { readTimeOfDay } from "@/lib/time/time-of-day";
import { ReadingField, type TypedFieldProps } from "./reading-field";

function describe(time: string): string {
  const hour = Number(time.slice(0, 2));
  return `${time} (${hour % 12 || 12}${time.slice(2)} ${hour < 12 ? "am" : "pm"})`;
}

/** A form gets its value as `HH:MM`. */
export function TimeOfDayField(props: TypedFieldProps): ReactNode {
  return <ReadingField placeholder="09:00" {...props} read={readTimeOfDay} describe={describe} />;
}
