import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { CaptureSettings } from "@/components/capture/capture-settings";

export const metadata: Metadata = { title: "Capture" };

export default async function CapturePage(): Promise<ReactNode> {
  await requirePage("settings");
  return <CaptureSettings />;
}
