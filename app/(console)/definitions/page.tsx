import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { DefinitionsScreen } from "@/components/topology/definitions-screen";

export const metadata: Metadata = { title: "Definitions" };

export default async function DefinitionsPage(): Promise<ReactNode> {
  await requirePage("topology");
  return <DefinitionsScreen />;
}
