import clsx from "clsx";
import { ChevronLeft } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "./link";

const WIDTHS = { narrow: "max-w-3xl", medium: "max-w-6xl", full: "" };

/** The outermost element of a page: its margins, and the gaps between its parts. */
export function Page({ width = "full", children }: { width?: keyof typeof WIDTHS; children: ReactNode }): ReactNode {
  return <div className={clsx("flex w-full flex-1 flex-col gap-4 p-4 md:px-6 md:py-5", WIDTHS[width])}>{children}</div>;
}

interface PageHeaderProps {
  title: ReactNode;
  description?: ReactNode;
  /** Badges beside the title. */
  meta?: ReactNode;
  actions?: ReactNode;
  back?: { href: string; label: string };
}

export function PageHeader({ title, description, meta, actions, back }: PageHeaderProps): ReactNode {
  return (
    <header className="flex flex-wrap items-end gap-x-4 gap-y-3">
      <div className={clsx("min-w-0 grow", description && "basis-64")}>
        {back && (
          <Link href={back.href} className="-ml-1 flex w-fit items-center gap-0.5 text-muted text-xs hover:text-fg">
            <ChevronLeft className="size-3.5" />
            {back.label}
          </Link>
        )}
        <div className="flex min-h-8 flex-wrap items-center gap-x-2.5">
          <h1 className="wrap-anywhere font-semibold text-lg tracking-tight">{title}</h1>
          {meta}
        </div>
        {description && <div className="wrap-anywhere text-muted">{description}</div>}
      </div>
      {actions && <div className="flex flex-wrap items-center gap-2">{actions}</div>}
    </header>
  );
}
