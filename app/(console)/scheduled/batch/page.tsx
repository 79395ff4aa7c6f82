import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { BatchForm } from "@/components/scheduled/batch-form";
import { InBrowser } from "@/components/scheduled/in-browser";
import { Page, PageHeader } from "@/components/ui/page";

export const metadata: Metadata = { title: "Schedule a batch" };

export default async function BatchPage(): Promise<ReactNode> {
  await requirePage("schedule");
  return (
    <Page width="medium">
      <PageHeader title="Schedule a batch" back={{ href: "/scheduled", label: "Scheduled" }} />
      <InBrowser>
        <BatchForm />
      </InBrowser>
    </Page>
  );
}
