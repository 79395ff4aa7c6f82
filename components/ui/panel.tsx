import clsx from "clsx";
import type { ReactNode } from "react";

interface PanelProps {
  title?: ReactNode;
  description?: ReactNode;
  actions?: ReactNode;
  /** No padding, for a table or a list that runs to the edges. */
  flush?: boolean;
  className?: string;
  children?: ReactNode;
}

export function Panel({ title, description, actions, flush, className, children }: PanelProps): ReactNode {
  return (
    <section className={clsx("min-w-0 overflow-clip rounded-lg border bg-surface", className)}>
      {(title || actions) && (
        <div className="flex min-h-11 flex-wrap items-center gap-x-4 gap-y-2 border-b px-4 py-2 last:border-b-0">
          <div className="min-w-0 flex-1 basis-40">
            {title && <h2 className="wrap-anywhere font-semibold">{title}</h2>}
            {description && <p className="text-muted text-xs">{description}</p>}
          </div>
          {actions && <div className="flex flex-wrap items-center gap-2">{actions}</div>}
        </div>
      )}
      {flush ? children : children && <div className="p-4">{children}</div>}
    </section>
  );
}
