"use client";

import { BellPlus, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { removeChannelAction, sendTestAction } from "@/app/(console)/alerts/setup/actions";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Panel } from "@/components/ui/panel";
import { EmptyState } from "@/components/ui/states";
import { Time } from "@/components/ui/time";
import { useAction } from "@/components/ui/use-action";
import type { Channel, ShownTarget } from "@/lib/alerts/schemas";
import { formatCount } from "@/lib/support/format";
import { describeLimit } from "@/lib/support/scope";
import { ChannelDialog } from "./channel-dialog";
import { DeliveryNote } from "./delivery-note";
import { RowActions } from "./row-actions";
import { TYPE_LABELS } from "./target-fields";

function destination(target: ShownTarget): string {
  if (target.type === "email") return target.to.join(", ");
  if (target.type === "exchange")
    return [target.exchange || "(default)", target.routingKey].filter(Boolean).join(" → ");
  return target.type === "pagerduty" ? `${new URL(target.url).host}, as ${target.severity}` : target.host;
}

function ChannelRow({ channel, onEdit }: { channel: Channel; onEdit(): void }): ReactNode {
  const { id, name, enabled, muted, errorText, target, secretsLost, latest } = channel;
  const limit = describeLimit(channel);
  const test = useAction(sendTestAction, { success: `Test delivered to ${name}` });
  return (
    <li className="flex flex-wrap items-center gap-x-4 gap-y-2 px-4 py-2.5">
      <div className="wrap-anywhere flex min-w-0 flex-1 basis-56 flex-col gap-0.5">
        <div className="flex flex-wrap items-center gap-2">
          <span className="font-medium">{name}</span>
          <Badge tone="accent">{TYPE_LABELS[target.type]}</Badge>
          {"signed" in target && target.signed && <Badge>Signed</Badge>}
          {muted.length > 0 && <Badge>{formatCount(muted.length, "kind")} of alert muted</Badge>}
          {!errorText && <Badge>No error text</Badge>}
          {secretsLost && <Badge tone="danger">Enter its secrets again</Badge>}
          {!enabled && <Badge tone="warning">Off</Badge>}
        </div>
        <span className="font-mono text-muted text-xs">{destination(target)}</span>
        {limit && <span className="text-muted text-xs">Only for {limit}</span>}
        {latest && (
          <DeliveryNote delivery={latest}>
            Latest alert, <Time value={latest.at} />
          </DeliveryNote>
        )}
      </div>
      <div className="flex items-center gap-1">
        <Button size="sm" aria-label={`Send test to ${name}`} pending={test.pending} onClick={() => test.run({ id })}>
          Send test
        </Button>
        <RowActions
          id={id}
          name={name}
          onEdit={onEdit}
          remove={removeChannelAction}
          consequence="Its secrets are deleted. Alerts that have not reached it yet are not sent."
        />
      </div>
    </li>
  );
}

export function ChannelsPanel({ channels, brokers }: { channels: Channel[]; brokers: string[] }): ReactNode {
  const [editing, setEditing] = useState<{ channel?: Channel }>();
  return (
    <Panel
      flush
      title="Channels"
      description="Alerts are sent to these channels. If a delivery fails, Nixie keeps trying for a day."
      actions={
        <Button variant="primary" icon={Plus} onClick={() => setEditing({})}>
          Add channel
        </Button>
      }
    >
      {channels.length === 0 ? (
        <EmptyState icon={BellPlus} title="No channels yet">
          Send alerts to PagerDuty, Slack, Microsoft Teams, e-mail, a webhook or an exchange.
        </EmptyState>
      ) : (
        <ul aria-label="Channels" className="divide-y">
          {channels.map((channel) => (
            <ChannelRow key={channel.id} channel={channel} onEdit={() => setEditing({ channel })} />
          ))}
        </ul>
      )}
      {editing && <ChannelDialog channel={editing.channel} brokers={brokers} onClose={() => setEditing(undefined)} />}
    </Panel>
  );
}
