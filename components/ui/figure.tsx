import type { ReactNode } from "react";

/** A number under its name. Put it in a `dl`. */
export function Figure({ label, note, children }: { label: string; note?: string; children: ReactNode }): ReactNode {
  return (
    <div>
      <dt className="text-muted text-xs">{label}</dt>
      <dd className="font-semibold text-base/6 tabular-nums">{children}</dd>
      {note && <dd className="text-faint text-xs">{note}</dd>}
    </div>
  );
}
