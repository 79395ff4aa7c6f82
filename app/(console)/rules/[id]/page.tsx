import type { Metadata } from "next";
import type { ReactNode } from "react";
import { foundById } from "@/app/_guard/found";
import { requirePage } from "@/app/_guard/page";
import { RuleEditor } from "@/components/rules/rule-editor";
import { RuleFigures } from "@/components/rules/rule-figures";
import { Page, PageHeader } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { brokerConfigs } from "@/lib/broker/config";
import { readRule } from "@/lib/rules/list";

export const metadata: Metadata = { title: "Rule" };

export default async function RulePage({ params }: { params: Promise<{ id: string }> }): Promise<ReactNode> {
  await requirePage("list");
  const rule = await foundById((await params).id, readRule);
  return (
    <Page width="medium">
      <PageHeader
        title={rule.name}
        back={{ href: "/rules", label: "Rules" }}
        description={
          <>
            Saved <Time value={rule.changedAt} /> by {rule.changedBy}
          </>
        }
      />
      <RuleFigures rule={rule} />
      <RuleEditor key={rule.changedAt} rule={rule} brokers={brokerConfigs().map(({ name }) => name)} />
    </Page>
  );
}
