"use client";

import type { ReactNode } from "react";
import { useCan } from "@/components/shell/actor";
import { useOverview } from "@/components/status/use-overview";
import { SuggestedQueues } from "@/components/topology/suggested-queues";
import { Callout } from "@/components/ui/callout";
import { Code } from "@/components/ui/code";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { AddQueue } from "./add-queue";

export function FirstRun(): ReactNode {
  const { mutate } = useOverview();
  const mayCapture = [useCan("settings"), useCan("topology")].includes(true);
  const onCaptured = (): void => void mutate();
  return (
    <Page width="narrow">
      <PageHeader
        title="Choose a dead-letter queue"
        description="Nixie moves a queue's messages into its database, where you can see why they failed and send them back. You can look inside a queue first. No message moves until you confirm."
      />
      {mayCapture ? (
        <>
          <SuggestedQueues onCaptured={onCaptured} />
          <Panel
            title="Enter a queue's name"
            description={
              <>
                The queue does not have to exist yet. You can also list queues in the <Code>NIXIE_QUEUES</Code> setting.
              </>
            }
          >
            <AddQueue onCaptured={onCaptured} />
          </Panel>
        </>
      ) : (
        <Callout>No queue is captured yet. Ask an admin to choose one.</Callout>
      )}
    </Page>
  );
}
