"use client";

import clsx from "clsx";
import type { ReactNode } from "react";
import type { Overview } from "@/lib/overview/overview";
import { formatCompact, formatCount } from "@/lib/support/format";
import { useOverview } from "./use-overview";

interface Count {
  count?: number;
  urgent?: boolean;
  /** There may be more than were counted. */
  unsure?: boolean;
  title?: string;
}

const COUNTS: Record<string, (overview: Overview) => Count> = {
  "/messages": ({ counts }) => ({ count: counts.failed, urgent: true }),
  "/jobs": ({ openJobs }) => ({ count: openJobs }),
  "/scheduled": ({ counts }) => ({ count: counts.scheduled }),
  "/alerts": ({ alerts: { open, unacknowledged } }) => ({
    count: open,
    urgent: unacknowledged > 0,
    title: `${formatCount(open, "open alert")}, ${unacknowledged} not acknowledged`,
  }),
  "/doctor": ({ findings }) => {
    const { critical = 0, unchecked = [] } = findings ?? {};
    const unsure = unchecked.length > 0;
    const parts = [
      critical > 0 && `${formatCount(critical, "critical finding")}.`,
      unsure && `The doctor could not check ${unchecked.map((name) => `broker "${name}"`).join(" or ")}.`,
    ];
    return { count: critical, urgent: critical > 0, unsure, title: parts.filter(Boolean).join(" ") };
  },
};

export function NavCount({ href }: { href: string }): ReactNode {
  const { data } = useOverview();
  const { count, urgent, unsure, title } = (data && COUNTS[href]?.(data)) ?? {};
  if (!count && !unsure) return null;
  const tone = urgent ? "bg-danger-soft text-danger" : "text-faint";
  return (
    <span title={title} className={clsx("rounded-full px-1.5 text-2xs tabular-nums", tone)}>
      {count ? `${formatCompact(count)}${unsure ? "+" : ""}` : "?"}
    </span>
  );
}
