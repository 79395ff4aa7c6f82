import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { PoliciesScreen } from "@/components/topology/policies-screen";

export const metadata: Metadata = { title: "Policies" };

export default async function PoliciesPage(): Promise<ReactNode> {
  await requirePage("list");
  return <PoliciesScreen />;
}
