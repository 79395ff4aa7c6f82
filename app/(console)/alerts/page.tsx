import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { AlertList } from "@/components/alerts/alert-list";
import { ButtonLink } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { can } from "@/lib/access/permissions";
import { isAnybodyNotified } from "@/lib/alerts/channels";

export const metadata: Metadata = { title: "Alerts" };

export default async function AlertsPage(): Promise<ReactNode> {
  const actor = await requirePage("list");
  const isHeard = await isAnybodyNotified();
  return (
    <>
      {!isHeard && (
        <Callout
          title="Nobody is notified"
          action={can(actor, "settings") && <ButtonLink href="/alerts/setup">Set up a channel</ButtonLink>}
        >
          Alerts appear only on this page. To send them to PagerDuty, Slack, Teams or e-mail, an admin must add a
          channel.
        </Callout>
      )}
      <AlertList state="open" />
    </>
  );
}
