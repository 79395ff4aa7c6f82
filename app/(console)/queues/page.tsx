import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { QueuesScreen } from "@/components/topology/queues-screen";

export const metadata: Metadata = { title: "Queues" };

export default async function QueuesPage(): Promise<ReactNode> {
  await requirePage("list");
  return <QueuesScreen />;
}
