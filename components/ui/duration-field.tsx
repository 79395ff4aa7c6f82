"use client";

import type { ReactNode } from "react";
import { formatDurationInWords } from "@/lib/support/format";
import { type DurationOptions, readDuration, readDurations } from "@/lib/time/duration";
import { ReadingField, type TypedFieldProps } from "./reading-field";

type DurationFieldProps = TypedFieldProps & DurationOptions;

/** A form gets its value in milliseconds. */
export function DurationField(props: DurationFieldProps): ReactNode {
  const describe = (ms: number): string =>
    `${formatDurationInWords(Math.abs(ms))}${props.signed ? (ms < 0 ? " earlier" : " later") : ""}`;
  return <ReadingField placeholder="1h30m" {...props} read={(text) => readDuration(text, props)} describe={describe} />;
}

export function DurationListField(props: DurationFieldProps): ReactNode {
  return (
    <ReadingField
      placeholder="10s, 1m, 10m"
      {...props}
      read={(text) => readDurations(text, props)}
      describe={(lengths) => lengths.map(formatDurationInWords).join(", then ")}
    />
  );
}
