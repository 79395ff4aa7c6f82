"use client";

import clsx from "clsx";
import type { ReactNode } from "react";
import { formatCompact } from "@/lib/support/format";
import { useOverview } from "./use-overview";

export function NavCount({ href }: { href: string }): ReactNode {
  const { data } = useOverview();
  const count = { "/messages": data?.counts.failed, "/jobs": data?.openJobs, "/scheduled": data?.counts.scheduled }[
    href
  ];
  if (!count) return null;
  const tone = href === "/messages" ? "bg-danger-soft text-danger" : "text-faint";
  return <span className={clsx("rounded-full px-1.5 text-2xs tabular-nums", tone)}>{formatCompact(count)}</span>;
}
