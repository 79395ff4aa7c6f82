import type { ReactNode } from "react";
import { AlertTabs } from "@/components/alerts/alert-tabs";
import { Page, PageHeader } from "@/components/ui/page";

export default function AlertsLayout({ children }: { children: ReactNode }): ReactNode {
  return (
    <Page width="medium">
      <PageHeader
        title="Alerts"
        description="Nixie tells you once when something goes wrong, and once when it recovers."
      />
      <AlertTabs />
      {children}
    </Page>
  );
}
