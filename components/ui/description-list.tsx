import clsx from "clsx";
import type { ReactNode } from "react";

export function DescriptionList({ className, children }: { className?: string; children: ReactNode }): ReactNode {
  return (
    <dl className={clsx("grid grid-cols-[fit-content(40%)_minmax(0,1fr)] gap-x-6 gap-y-2", className)}>{children}</dl>
  );
}

export function Description({ term, children }: { term: ReactNode; children: ReactNode }): ReactNode {
  return (
    <>
      <dt className="wrap-break-word text-muted">{term}</dt>
      <dd className="wrap-anywhere">{children ?? <span className="text-faint">—</span>}</dd>
    </>
  );
}
