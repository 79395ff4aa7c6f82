"use client";

import type { ReactNode } from "react";
import { Panel } from "@/components/ui/panel";
import { SkeletonRows } from "@/components/ui/states";
import { useHydrated } from "@/components/ui/use-hydrated";

/** For forms that start from the browser's zone and clock, which the server does not know. */
export function InBrowser({ children }: { children: ReactNode }): ReactNode {
  if (useHydrated()) return children;
  return (
    <Panel flush>
      <SkeletonRows />
    </Panel>
  );
}
