import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { ChannelsPanel } from "@/components/alerts/channels-panel";
import { ThresholdsPanel } from "@/components/alerts/thresholds-panel";
import { Callout } from "@/components/ui/callout";
import { Code } from "@/components/ui/code";
import { consoleOrigin, publicUrl } from "@/lib/access/address";
import { listChannels } from "@/lib/alerts/channels";
import { listThresholds } from "@/lib/alerts/thresholds";
import { brokerConfigs } from "@/lib/broker/config";
import { describeLimit } from "@/lib/support/scope";

export const metadata: Metadata = { title: "Alert channels and thresholds" };

export default async function AlertSetupPage(): Promise<ReactNode> {
  await requirePage("settings");
  const [channels, thresholds] = await Promise.all([listChannels(), listThresholds()]);
  const brokers = brokerConfigs().map(({ name }) => name);
  const enabled = channels.filter((channel) => channel.enabled);
  return (
    <>
      {enabled.length > 0 && enabled.every(describeLimit) && (
        <Callout tone="warning" title="Some alerts may reach nobody">
          Every channel is limited to certain queues or brokers. Add one without a limit to hear of the rest.
        </Callout>
      )}
      <ChannelsPanel channels={channels} brokers={brokers} />
      <ThresholdsPanel thresholds={thresholds} brokers={brokers} />
      {!publicUrl() && (
        <Callout>
          Links in alerts lead to <Code>{consoleOrigin()}</Code>. Set <Code>NIXIE_PUBLIC_URL</Code> if people reach
          Nixie at another address.
        </Callout>
      )}
    </>
  );
}
