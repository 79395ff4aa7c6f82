import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { SettingsTabs } from "@/components/shell/settings-tabs";
import { Page, PageHeader } from "@/components/ui/page";

export default async function SettingsLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  await requirePage("settings");
  return (
    <Page width="medium">
      <PageHeader title="Settings" />
      <SettingsTabs />
      {children}
    </Page>
  );
}
