import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { AlertList } from "@/components/alerts/alert-list";

export const metadata: Metadata = { title: "Resolved alerts" };

export default async function ResolvedAlertsPage(): Promise<ReactNode> {
  await requirePage("list");
  return <AlertList state="resolved" />;
}
