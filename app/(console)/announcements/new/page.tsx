import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { AnnouncementForm } from "@/components/announcements/announcement-form";
import { InBrowser } from "@/components/scheduled/in-browser";
import { Page, PageHeader } from "@/components/ui/page";
import { findAnnouncement } from "../find";

export const metadata: Metadata = { title: "New announcement" };

export default async function NewAnnouncementPage(props: {
  searchParams: Promise<{ from?: unknown }>;
}): Promise<ReactNode> {
  const actor = await requirePage("schedule");
  const { from } = await props.searchParams;
  const original = from === undefined ? undefined : await findAnnouncement(actor, from);
  return (
    <Page width="medium">
      <PageHeader title="New announcement" back={{ href: "/announcements", label: "Announcements" }} />
      <InBrowser>
        <AnnouncementForm from={original} />
      </InBrowser>
    </Page>
  );
}
