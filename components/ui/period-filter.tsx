"use client";

import { Clock } from "lucide-react";
import dynamic from "next/dynamic";
import { type ReactNode, useState } from "react";
import { Button } from "./button";
import type { PeriodFormProps } from "./period-form";
import { Popover } from "./popover";
import { Skeleton } from "./states";

// The parser of times and its list of cities are loaded only when this opens.
const PeriodForm = dynamic(() => import("./period-form").then((module) => module.PeriodForm), {
  ssr: false,
  loading: () => <Skeleton className="h-60" />,
});

export function PeriodFilter({ onChange, ...form }: PeriodFormProps): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <Popover
      open={open}
      onOpenChange={setOpen}
      label="Time range"
      align="end"
      className="w-84"
      trigger={<Button icon={Clock}>Time</Button>}
    >
      <PeriodForm
        {...form}
        onChange={(period) => {
          onChange(period);
          setOpen(false);
        }}
      />
    </Popover>
  );
}
