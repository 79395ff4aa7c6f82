"use client";

import { usePathname } from "next/navigation";
import type { ReactNode } from "react";
import { useCan } from "@/components/shell/actor";
import { Tabs } from "@/components/ui/tabs";

export function AlertTabs(): ReactNode {
  const pathname = usePathname();
  const maySetUp = useCan("settings");
  const tabs = [
    { label: "Open", href: "/alerts" },
    { label: "Resolved", href: "/alerts/resolved" },
    ...(maySetUp ? [{ label: "Channels and thresholds", href: "/alerts/setup" }] : []),
  ];
  return <Tabs label="Alerts" tabs={tabs.map((tab) => ({ ...tab, active: pathname === tab.href }))} />;
}
