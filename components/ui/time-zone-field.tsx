"use client";

import { type ReactNode, useId } from "react";
import { formatClock, formatZone } from "@/lib/support/format";
import { readZone } from "@/lib/time/zone";
import { ReadingField, type TypedFieldProps } from "./reading-field";
import { useHydrated } from "./use-hydrated";

const describe = (zone: string): string =>
  `${zone}, where it is now ${formatClock(Date.now(), zone)} ${formatZone(Date.now(), zone)}`;

/** A form gets its value as an IANA name. */
export function TimeZoneField({ label = "Time zone", ...field }: Partial<TypedFieldProps>): ReactNode {
  const listId = useId();
  const zones = useHydrated() ? new Set(["UTC", ...Intl.supportedValuesOf("timeZone")]) : [];
  return (
    <>
      <ReadingField
        label={label}
        placeholder="A city, or UTC"
        {...field}
        list={listId}
        read={readZone}
        describe={describe}
      />
      <datalist id={listId}>
        {[...zones].map((zone) => (
          <option key={zone} value={zone} />
        ))}
      </datalist>
    </>
  );
}
