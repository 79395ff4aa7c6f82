"use client";

import { Gauge, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { removeThresholdAction } from "@/app/(console)/alerts/setup/actions";
import { Button } from "@/components/ui/button";
import { Panel } from "@/components/ui/panel";
import { EmptyState } from "@/components/ui/states";
import { ActionsTh, Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { KINDS } from "@/lib/alerts/kinds";
import type { Threshold } from "@/lib/alerts/schemas";
import { formatCount, formatNumber } from "@/lib/support/format";
import { RowActions } from "./row-actions";
import { ThresholdDialog, UNITS } from "./threshold-dialog";

function ThresholdRow({ threshold, onEdit }: { threshold: Threshold; onEdit(): void }): ReactNode {
  const { id, kind, broker, queue, above, forMinutes } = threshold;
  return (
    <Tr className="h-10 *:py-1.5  sm:whitespace-nowrap">
      <Td className="font-medium">{KINDS[kind].label}</Td>
      <Td>
        {queue ? <span className="wrap-anywhere font-mono text-xs">{queue}</span> : "All queues"}
        {broker && <span className="text-muted"> on {broker}</span>}
      </Td>
      <Td>
        {formatNumber(above)} <span className="text-muted max-sm:hidden">{UNITS[kind]}</span>
      </Td>
      <Td>{forMinutes > 0 ? formatCount(forMinutes, "minute") : "At once"}</Td>
      <Td>
        <div className="flex justify-end gap-1">
          <RowActions
            id={id}
            onEdit={onEdit}
            name={`the ${KINDS[kind].label.toLowerCase()} threshold for ${queue ?? "all queues"}`}
            remove={removeThresholdAction}
            consequence="If it has an open alert, that alert is resolved."
          />
        </div>
      </Td>
    </Tr>
  );
}

export function ThresholdsPanel({ thresholds, brokers }: { thresholds: Threshold[]; brokers: string[] }): ReactNode {
  const [editing, setEditing] = useState<{ threshold?: Threshold }>();
  return (
    <Panel
      flush
      title="Thresholds"
      description="Alerts for the failure rate, the backlog and a queue’s depth need a threshold. The others are always on."
      actions={
        <Button icon={Plus} onClick={() => setEditing({})}>
          Add threshold
        </Button>
      }
    >
      {thresholds.length === 0 ? (
        <EmptyState icon={Gauge} title="No thresholds yet">
          For example: more than 100 failures a minute for 5 minutes.
        </EmptyState>
      ) : (
        <Table label="Thresholds">
          <TableHead>
            <Th>Measure</Th>
            <Th>Queue</Th>
            <Th>Above</Th>
            <Th>For</Th>
            <ActionsTh />
          </TableHead>
          <tbody>
            {thresholds.map((threshold) => (
              <ThresholdRow key={threshold.id} threshold={threshold} onEdit={() => setEditing({ threshold })} />
            ))}
          </tbody>
        </Table>
      )}
      {editing && (
        <ThresholdDialog threshold={editing.threshold} brokers={brokers} onClose={() => setEditing(undefined)} />
      )}
    </Panel>
  );
}
