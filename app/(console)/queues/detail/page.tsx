import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { QueueScreen } from "@/components/topology/queue-screen";

export const metadata: Metadata = { title: "Queue" };

export default async function QueuePage(): Promise<ReactNode> {
  await requirePage("list");
  return <QueueScreen />;
}
