import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { ScheduledScreen } from "@/components/scheduled/scheduled-screen";

export const metadata: Metadata = { title: "Scheduled" };

export default async function ScheduledPage(): Promise<ReactNode> {
  await requirePage("list");
  return <ScheduledScreen />;
}
