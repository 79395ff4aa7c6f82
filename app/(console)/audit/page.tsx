import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { AuditLog } from "@/components/audit/audit-log";
import { listAuditActions } from "@/lib/access/audit-search";

export const metadata: Metadata = { title: "Audit" };

export default async function AuditPage(): Promise<ReactNode> {
  await requirePage("audit");
  return <AuditLog actions={await listAuditActions()} />;
}
