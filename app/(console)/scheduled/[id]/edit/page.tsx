import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { StoredMessageScreen } from "@/components/scheduled/stored-message-screen";
import { openScheduled } from "../open";

export const metadata: Metadata = { title: "Edit a waiting message" };

export default async function EditScheduledPage({ params }: { params: Promise<{ id: string }> }): Promise<ReactNode> {
  const actor = await requirePage("schedule");
  const { id } = await params;
  return <StoredMessageScreen id={id} purpose="edit" opened={await openScheduled(actor, id)} />;
}
