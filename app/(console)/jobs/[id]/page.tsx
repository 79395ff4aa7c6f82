import type { Metadata } from "next";
import type { ReactNode } from "react";
import { foundById } from "@/app/_guard/found";
import { requirePage } from "@/app/_guard/page";
import { JobScreen } from "@/components/jobs/job-screen";
import { readJob } from "@/lib/jobs/read";

export const metadata: Metadata = { title: "Job" };

export default async function JobPage({ params }: { params: Promise<{ id: string }> }): Promise<ReactNode> {
  const actor = await requirePage("list");
  const job = await foundById((await params).id, (id) => readJob(id, actor));
  return <JobScreen key={job.id} initial={job} />;
}
