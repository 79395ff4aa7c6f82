import { redirect } from "next/navigation";
import { requirePage } from "@/app/_guard/page";

export default async function SettingsPage(): Promise<never> {
  await requirePage("settings");
  redirect("/settings/capture");
}
