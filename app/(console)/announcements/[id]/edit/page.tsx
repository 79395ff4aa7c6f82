import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { AnnouncementForm } from "@/components/announcements/announcement-form";
import { InBrowser } from "@/components/scheduled/in-browser";
import { Page, PageHeader } from "@/components/ui/page";
import { findAnnouncement } from "../../find";

export const metadata: Metadata = { title: "Edit announcement" };

export default async function EditAnnouncementPage({
  params,
}: {
  params: Promise<{ id: string }>;
}): Promise<ReactNode> {
  const actor = await requirePage("schedule");
  const announcement = await findAnnouncement(actor, (await params).id);
  return (
    <Page width="medium">
      <PageHeader
        title="Edit announcement"
        description="Your changes apply to the messages that have not been sent yet."
        back={{ href: `/announcements/${announcement.id}`, label: announcement.title }}
      />
      <InBrowser>
        <AnnouncementForm from={announcement} editing />
      </InBrowser>
    </Page>
  );
}
