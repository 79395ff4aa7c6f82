"use client";

import { Play, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { removeDelayExchangeAction, switchDelayExchangeAction } from "@/app/(console)/scheduled/actions";
import { useCan } from "@/components/shell/actor";
import { Badge, type Tone } from "@/components/ui/badge";
import { IconButton } from "@/components/ui/button";
import { ConfirmDialog } from "@/components/ui/dialog";
import { Switch } from "@/components/ui/switch";
import { Td, Tr } from "@/components/ui/table";
import { useAction } from "@/components/ui/use-action";
import { type DelayExchange, READY_MADE } from "@/lib/schedule/delay/schemas";

const STATUSES: Record<DelayExchange["status"], [string, Tone]> = {
  starting: ["Starting", "neutral"],
  capturing: ["Receiving messages", "success"],
  paused: ["Off", "neutral"],
  missing: ["Queue missing", "warning"],
  stalled: ["Stalled", "danger"],
  held: ["Held", "warning"],
};

interface RowProps {
  exchange: DelayExchange;
  showBroker: boolean;
  onChange(): void;
}

export function DelayExchangeRow({ exchange, showBroker, onChange }: RowProps): ReactNode {
  const { broker, name, target, enabled, fromEnvironment, stopped, status, statusDetail } = exchange;
  const mayChange = useCan("topology");
  const [asking, setAsking] = useState<"enable" | "remove">();
  function onSuccess(): void {
    setAsking(undefined);
    onChange();
  }
  const turn = useAction(switchDelayExchangeAction, { onSuccess });
  const remove = useAction(removeDelayExchangeAction, { success: `Removed ${name}`, onSuccess });
  const [label, tone] = STATUSES[status];
  return (
    <Tr>
      <Td className="font-mono text-xs">{name}</Td>
      {showBroker && <Td>{broker}</Td>}
      <Td className={target ? "font-mono text-xs" : "text-muted"}>
        {target || "The queue that the routing key names"}
      </Td>
      <Td className="py-2">
        <Badge tone={tone} dot>
          {label}
        </Badge>
        {statusDetail && <p className="mt-1 text-muted text-xs">{statusDetail}</p>}
      </Td>
      <Td>
        <div className="flex items-center justify-end gap-3">
          {fromEnvironment && <span className="text-faint text-xs">NIXIE_DELAY_EXCHANGE</span>}
          {mayChange && stopped && (
            <IconButton
              size="sm"
              icon={Play}
              label={`Resume ${name}`}
              onClick={() => turn.run({ broker, name, enabled: true })}
            />
          )}
          {mayChange && !enabled && name !== READY_MADE && (
            <IconButton size="sm" icon={Trash2} label={`Remove ${name}`} onClick={() => setAsking("remove")} />
          )}
          <Switch
            aria-label={`${name} is on`}
            checked={enabled}
            disabled={!mayChange || fromEnvironment}
            onCheckedChange={(on) => (on ? setAsking("enable") : turn.run({ broker, name, enabled: false }))}
          />
        </div>
        <ConfirmDialog
          open={asking === "enable"}
          onClose={() => setAsking(undefined)}
          title={`Turn ${name} on?`}
          description={`Anyone who may publish to it can then reach ${target ? `"${target}"` : "any queue"} through Nixie.`}
          confirmLabel="Turn on"
          pending={turn.pending}
          onConfirm={() => turn.run({ broker, name, enabled: true })}
        />
        <ConfirmDialog
          open={asking === "remove"}
          onClose={() => setAsking(undefined)}
          title={`Remove ${name}?`}
          description="It is deleted from the broker, so publishing to it will fail. Messages that Nixie has already stored are still sent."
          confirmLabel="Remove"
          danger
          pending={remove.pending}
          onConfirm={() => remove.run({ broker, name })}
        />
      </Td>
    </Tr>
  );
}
