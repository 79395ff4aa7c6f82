import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { MessagesScreen } from "@/components/messages/messages-screen";

export const metadata: Metadata = { title: "Messages" };

export default async function MessagesPage(): Promise<ReactNode> {
  await requirePage("list");
  return <MessagesScreen />;
}
