import clsx from "clsx";
import type { ReactNode } from "react";
import { formatNumber } from "@/lib/support/format";
import { Link } from "./link";

interface Tab {
  href: string;
  label: string;
  active: boolean;
  count?: number;
}

/** Tabs are links, so that each has an address. */
export function Tabs({ label, tabs, className }: { label: string; tabs: Tab[]; className?: string }): ReactNode {
  return (
    <nav
      aria-label={label}
      className={clsx("flex shrink-0 gap-5 overflow-x-auto shadow-[inset_0_-1px_var(--color-line)]", className)}
    >
      {tabs.map(({ href, label, active, count }) => (
        <Link
          key={label}
          href={href}
          scroll={false}
          aria-current={active ? "page" : undefined}
          className={clsx(
            "flex h-9 items-center gap-1.5 whitespace-nowrap border-b-2 font-medium -outline-offset-2",
            active ? "border-accent" : "border-transparent text-muted hover:text-fg",
          )}
        >
          {label}{" "}
          {count !== undefined && (
            <span
              className={clsx(
                "rounded-full px-1.5 text-2xs tabular-nums",
                active ? "bg-accent-soft text-accent" : "bg-hover",
              )}
            >
              {formatNumber(count)}
            </span>
          )}
        </Link>
      ))}
    </nav>
  );
}
