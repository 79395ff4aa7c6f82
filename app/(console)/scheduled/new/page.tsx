import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { InBrowser } from "@/components/scheduled/in-browser";
import { MessageForm } from "@/components/scheduled/message-form";
import { ButtonLink } from "@/components/ui/button";
import { Page, PageHeader } from "@/components/ui/page";

export const metadata: Metadata = { title: "Schedule a message" };

export default async function NewScheduledPage(): Promise<ReactNode> {
  await requirePage("schedule");
  return (
    <Page width="medium">
      <PageHeader
        title="Schedule a message"
        back={{ href: "/scheduled", label: "Scheduled" }}
        actions={<ButtonLink href="/scheduled/batch">Schedule a batch</ButtonLink>}
      />
      <InBrowser>
        <MessageForm />
      </InBrowser>
    </Page>
  );
}
