import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { JobsScreen } from "@/components/jobs/jobs-screen";

export const metadata: Metadata = { title: "Jobs" };

export default async function JobsPage(): Promise<ReactNode> {
  await requirePage("list");
  return <JobsScreen />;
}
