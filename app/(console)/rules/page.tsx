import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { RulesScreen } from "@/components/rules/rules-screen";
import { listRules } from "@/lib/rules/list";
import { readRuleSettings } from "@/lib/rules/settings";

export const metadata: Metadata = { title: "Rules" };

export default async function RulesPage(): Promise<ReactNode> {
  await requirePage("list");
  const [rules, settings] = await Promise.all([listRules(), readRuleSettings()]);
  return <RulesScreen rules={rules} settings={settings} />;
}
