import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { AnnouncementScreen } from "@/components/announcements/announcement-screen";
import { findAnnouncement } from "../find";

export const metadata: Metadata = { title: "Announcement" };

export default async function AnnouncementPage({ params }: { params: Promise<{ id: string }> }): Promise<ReactNode> {
  const actor = await requirePage("list");
  return <AnnouncementScreen initial={await findAnnouncement(actor, (await params).id)} />;
}
