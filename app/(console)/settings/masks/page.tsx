import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { MasksPanel } from "@/components/masks/masks-panel";
import { SuggestionsPanel } from "@/components/masks/suggestions-panel";
import { readMaskSettings } from "@/lib/mask-settings/manage";

export const metadata: Metadata = { title: "Masks" };

export default async function MasksPage(): Promise<ReactNode> {
  await requirePage("settings");
  const { fields } = await readMaskSettings();
  return (
    <>
      <MasksPanel fields={fields} />
      <SuggestionsPanel fields={fields} />
    </>
  );
}
