import clsx from "clsx";
import { Inbox, type LucideIcon, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";

interface StateProps {
  icon?: LucideIcon;
  title: ReactNode;
  action?: ReactNode;
  children?: ReactNode;
}

function State({ icon: Icon = Inbox, title, action, children, failed }: StateProps & { failed?: boolean }): ReactNode {
  return (
    <div
      role={failed ? "alert" : undefined}
      className="mx-auto flex max-w-md flex-col items-center px-4 py-12 text-center"
    >
      <span className={clsx("mb-3 rounded-lg p-2.5", failed ? "bg-danger-soft text-danger" : "bg-hover text-muted")}>
        <Icon className="size-5" />
      </span>
      <p className="font-semibold text-base">{title}</p>
      {children && <div className="wrap-anywhere mt-1 text-pretty text-muted">{children}</div>}
      {action && <div className="mt-4 flex flex-wrap justify-center gap-2">{action}</div>}
    </div>
  );
}

export function EmptyState(props: StateProps): ReactNode {
  return <State {...props} />;
}

export function ErrorState({ title = "This could not be loaded", ...props }: Partial<StateProps>): ReactNode {
  return <State icon={TriangleAlert} title={title} failed {...props} />;
}

export function Skeleton({ className }: { className: string }): ReactNode {
  return <span aria-hidden className={clsx("block rounded-sm bg-hover motion-safe:animate-pulse", className)} />;
}

const ROW_WIDTHS = ["w-3/4", "w-11/12", "w-2/3", "w-5/6", "w-1/2", "w-4/5"];

/** Stands in for a table or list that is loading. */
export function SkeletonRows(): ReactNode {
  return (
    <div role="status" aria-label="Loading" className="divide-y">
      {ROW_WIDTHS.map((width) => (
        <div key={width} className="flex h-8 items-center px-4">
          <Skeleton className={clsx("h-3", width)} />
        </div>
      ))}
    </div>
  );
}
