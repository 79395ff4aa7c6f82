"use client";

import clsx from "clsx";
import { ChevronDown, Search } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import { useFieldControl } from "./field";

// A phone zooms in on a control whose text is under 16 px.
const CONTROL =
  "min-w-0 rounded-md border border-line-strong bg-surface text-fg shadow-xs pointer-coarse:text-[1rem] placeholder:text-faint focus-visible:-outline-offset-1 disabled:opacity-60 aria-invalid:border-danger aria-invalid:outline-danger";

export function Input({ className, ...props }: ComponentProps<"input">): ReactNode {
  return <input {...useFieldControl()} className={clsx(CONTROL, "h-8 px-2.5", className)} {...props} />;
}

/** For what a machine reads: a queue, a key, a pattern. */
export function NameInput({ className, ...props }: ComponentProps<"input">): ReactNode {
  return (
    <Input
      autoComplete="off"
      autoCapitalize="none"
      spellCheck={false}
      className={clsx("font-mono text-xs", className)}
      {...props}
    />
  );
}

export function SearchInput({ className, ...props }: ComponentProps<"input">): ReactNode {
  return (
    <span className={clsx("relative flex min-w-0 items-center", className)}>
      <Search className="pointer-events-none absolute left-2.5 size-3.5 text-faint" />
      <Input type="search" autoComplete="off" spellCheck={false} className="w-full pl-8" {...props} />
    </span>
  );
}

export function FileInput(props: Omit<ComponentProps<"input">, "type" | "className">): ReactNode {
  return (
    <Input
      type="file"
      className="cursor-pointer pl-0! text-muted file:mr-3 file:h-full file:rounded-l-md file:border-line-strong file:border-r file:bg-sunken file:px-3 file:font-medium file:text-fg"
      {...props}
    />
  );
}

export function Textarea({ className, ...props }: ComponentProps<"textarea">): ReactNode {
  return <textarea rows={4} {...useFieldControl()} className={clsx(CONTROL, "px-2.5 py-1.5", className)} {...props} />;
}

export function Select({ className, ...props }: ComponentProps<"select">): ReactNode {
  return (
    <span className={clsx("relative inline-flex min-w-0 items-center", className)}>
      <select
        {...useFieldControl()}
        className={clsx(CONTROL, "h-8 w-full appearance-none truncate pr-7 pl-2.5")}
        {...props}
      />
      <ChevronDown className="pointer-events-none absolute right-2 size-3.5 text-faint" />
    </span>
  );
}
