import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { AnnouncementsScreen } from "@/components/announcements/announcements-screen";

export const metadata: Metadata = { title: "Announcements" };

export default async function AnnouncementsPage(): Promise<ReactNode> {
  await requirePage("list");
  return <AnnouncementsScreen />;
}
