"use client";

import { usePathname } from "next/navigation";
import type { ReactNode } from "react";
import { Tabs } from "@/components/ui/tabs";
import { isAt } from "./entries";

const TABS = [
  { label: "Capture", href: "/settings/capture" },
  { label: "Retention", href: "/settings/retention" },
  { label: "Protobuf", href: "/settings/protobuf" },
  { label: "Links", href: "/settings/links" },
  { label: "Masks", href: "/settings/masks" },
  { label: "People", href: "/settings/people" },
  { label: "Roles", href: "/settings/roles" },
  { label: "API tokens", href: "/settings/tokens" },
];

export function SettingsTabs(): ReactNode {
  const pathname = usePathname();
  return <Tabs label="Settings" tabs={TABS.map((tab) => ({ ...tab, active: isAt(pathname, tab.href) }))} />;
}
