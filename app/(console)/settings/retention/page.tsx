import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { RetentionScreen } from "@/components/retention/retention-screen";
import { readRetentionReport } from "@/lib/retention/report";

export const metadata: Metadata = { title: "Retention" };

export default async function RetentionPage(): Promise<ReactNode> {
  await requirePage("settings");
  return <RetentionScreen first={await readRetentionReport()} />;
}
