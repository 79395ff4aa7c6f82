import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { CausesScreen } from "@/components/causes/causes-screen";

export const metadata: Metadata = { title: "Causes" };

export default async function CausesPage(): Promise<ReactNode> {
  await requirePage("list");
  return <CausesScreen />;
}
