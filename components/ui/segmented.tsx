"use client";

import clsx from "clsx";
import { RadioGroup } from "radix-ui";
import type { ReactNode } from "react";

interface SegmentedProps<Value extends string> {
  /** Read out by screen readers; not shown. */
  label: string;
  value: Value;
  onChange(value: Value): void;
  options: readonly { value: Value; label: ReactNode; disabled?: boolean }[];
  className?: string;
}

export function Segmented<Value extends string>(props: SegmentedProps<Value>): ReactNode {
  return (
    <RadioGroup.Root
      aria-label={props.label}
      value={props.value}
      onValueChange={(value) => props.onChange(value as Value)}
      className={clsx("inline-flex h-8 w-fit max-w-full shrink-0 rounded-md bg-hover p-0.5", props.className)}
    >
      {props.options.map(({ value, label, disabled }) => (
        <RadioGroup.Item
          key={value}
          value={value}
          disabled={disabled}
          className="inline-flex items-center gap-1.5 whitespace-nowrap rounded-sm border border-transparent px-2.5 font-medium text-muted text-xs enabled:hover:text-fg disabled:opacity-50 aria-checked:border-line-strong aria-checked:bg-surface aria-checked:text-fg"
        >
          {label}
        </RadioGroup.Item>
      ))}
    </RadioGroup.Root>
  );
}
