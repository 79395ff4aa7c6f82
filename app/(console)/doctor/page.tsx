import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { DoctorScreen } from "@/components/topology/doctor-screen";

export const metadata: Metadata = { title: "Doctor" };

export default async function DoctorPage(): Promise<ReactNode> {
  await requirePage("list");
  return <DoctorScreen />;
}
