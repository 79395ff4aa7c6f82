import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { foundById } from "@/app/_guard/found";
import { requirePage } from "@/app/_guard/page";
import { MessageScreen } from "@/components/messages/message-screen";
import { readRecord } from "@/lib/records/detail";
import { listQuerySchema } from "@/lib/records/filter-schema";
import { readNeighbours } from "@/lib/records/list";
import { isScheduleState } from "@/lib/records/states";
import { withQuery } from "@/lib/support/url";

export const metadata: Metadata = { title: "Message" };

interface Props {
  params: Promise<{ id: string }>;
  /** The view it was opened from, which decides what comes before and after it. */
  searchParams: Promise<Record<string, string>>;
}

export default async function MessagePage({ params, searchParams }: Props): Promise<ReactNode> {
  const actor = await requirePage("list");
  const record = await foundById((await params).id, (id) => readRecord(id, actor, { watching: true }));
  const given = await searchParams;
  // The sidebar and the way back go by the address, which must therefore say that this is a scheduled message.
  if (isScheduleState(record.state) && !given.state)
    redirect(withQuery(`/messages/${record.id}`, { ...given, state: record.state }));
  const { columns, ...listed } = given;
  const view = listQuerySchema.safeParse({ state: "failed", ...listed });
  // A search that no longer parses costs the two arrows, not the page.
  const neighbours = view.success ? await readNeighbours(record.id, view.data, actor).catch(() => ({})) : {};
  return <MessageScreen key={record.id} initial={record} neighbours={neighbours} view={view.success ? given : {}} />;
}
