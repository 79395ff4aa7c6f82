import clsx from "clsx";
import type { ReactNode } from "react";
import { CopyButton } from "./copy-button";

export function Kbd({ children }: { children: ReactNode }): ReactNode {
  return (
    <kbd className="inline-flex h-4.5 min-w-4.5 items-center justify-center rounded-sm border border-line-strong bg-sunken px-1 font-sans text-2xs text-muted">
      {children}
    </kbd>
  );
}

/** A name inside a sentence: a queue, a header, a setting. */
export function Code({ children }: { children: ReactNode }): ReactNode {
  return <code className="wrap-anywhere rounded-sm bg-hover px-1 py-px text-xs">{children}</code>;
}

export function CodeBlock({ code, wrap, className }: { code: string; wrap?: boolean; className?: string }): ReactNode {
  return (
    <div className={clsx("flex min-w-0 rounded-md border bg-sunken", className)}>
      <pre
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
        tabIndex={0}
        className={clsx(
          "min-w-0 flex-1 overflow-auto rounded-md py-2 pl-3 text-xs/5",
          wrap && "wrap-anywhere whitespace-pre-wrap",
        )}
      >
        {code}
      </pre>
      <CopyButton text={code} className="m-1.5" />
    </div>
  );
}

/** A queue, key or id. */
export function Name({ value }: { value: string | null }): ReactNode {
  return value ? (
    <span title={value} className="font-mono text-xs">
      {value}
    </span>
  ) : (
    <span className="text-faint">—</span>
  );
}
