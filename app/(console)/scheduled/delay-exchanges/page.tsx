import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { DelayExchanges } from "@/components/scheduled/delay-exchanges";

export const metadata: Metadata = { title: "Delay exchanges" };

export default async function DelayExchangesPage(): Promise<ReactNode> {
  await requirePage("list");
  return <DelayExchanges />;
}
