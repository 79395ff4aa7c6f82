import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { RolesPanel } from "@/components/access/roles-panel";
import { listRoles } from "@/lib/access/roles";

export const metadata: Metadata = { title: "Roles" };

export default async function RolesPage(): Promise<ReactNode> {
  await requirePage("settings");
  return <RolesPanel roles={await listRoles()} />;
}
