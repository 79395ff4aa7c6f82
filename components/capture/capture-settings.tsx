"use client";

import { Pause, Play, SlidersHorizontal, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { changeSourceAction, removeSourceAction } from "@/app/(console)/settings/capture/actions";
import { StopAndHandBackButton } from "@/components/jobs/stop-and-hand-back";
import { useHasManyBrokers, useOverview } from "@/components/status/use-overview";
import { SuggestedQueues } from "@/components/topology/suggested-queues";
import { Badge, type Tone } from "@/components/ui/badge";
import { IconButton } from "@/components/ui/button";
import { Name } from "@/components/ui/code";
import { ConfirmDialog } from "@/components/ui/dialog";
import { Panel } from "@/components/ui/panel";
import { SkeletonRows } from "@/components/ui/states";
import { ActionsTh, Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { useAction } from "@/components/ui/use-action";
import type { Source } from "@/lib/capture/source-schema";
import type { SourceStatus } from "@/lib/status/types";
import type { CountedCheck } from "@/lib/topology/discovery";
import { AddQueue } from "./add-queue";
import { CaptureQuestion, fetchCaptureCheck } from "./capture-question";
import { HintsDialog } from "./hints-dialog";
import { RedirectsPanel } from "./redirects-panel";

const STATUS_LOOKS: Record<SourceStatus, [string, Tone]> = {
  starting: ["Starting", "neutral"],
  capturing: ["Capturing", "success"],
  paused: ["Paused", "neutral"],
  missing: ["Missing", "warning"],
  stalled: ["Stalled", "danger"],
  held: ["Held", "danger"],
};

export function CaptureSettings(): ReactNode {
  const { data, mutate } = useOverview();
  const [open, setOpen] = useState<{ dialog: "hints" | "remove"; source: Source }>();
  const [resuming, setResuming] = useState<{ source: Source; check?: CountedCheck }>();
  function done(): void {
    setOpen(undefined);
    setResuming(undefined);
    void mutate();
  }
  const change = useAction(changeSourceAction, { onSuccess: done });
  const remove = useAction(removeSourceAction, { onSuccess: done });
  const showBroker = useHasManyBrokers();

  // What waits in a paused queue may have been handed back a moment ago, so taking it again needs a yes.
  async function resume(source: Source): Promise<void> {
    setResuming({ source });
    const check = await fetchCaptureCheck(source.broker, source.queue);
    setResuming(check.depth === 0 ? undefined : { source, check });
    if (check.depth === 0) await change.run({ id: source.id, paused: false });
  }

  function row(source: Source): ReactNode {
    const { id, queue, paused, fromEnvironment, hints } = source;
    const [label, tone] = STATUS_LOOKS[source.status];
    const halted = paused || source.stopped;
    const remarks = [
      source.statusDetail,
      hints.defaultOrigin && `Messages of unknown origin go back to "${hints.defaultOrigin}".`,
      fromEnvironment && "Named in NIXIE_QUEUES.",
    ];
    return (
      <Tr key={id}>
        <Td className="wrap-anywhere py-1.5 sm:whitespace-nowrap">
          <Name value={queue} />
          {showBroker && <span className="text-faint text-xs"> on {source.broker}</span>}
        </Td>
        <Td>
          <Badge dot tone={tone}>
            {label}
          </Badge>
        </Td>
        <Td className="w-full py-1.5 text-muted max-sm:hidden">{remarks.filter(Boolean).join(" ")}</Td>
        <Td>
          <div className="flex items-center justify-end gap-1 py-1 max-sm:flex-wrap">
            <StopAndHandBackButton broker={source.broker} queue={queue} onDone={done} />
            <IconButton
              size="sm"
              icon={halted ? Play : Pause}
              label={`${halted ? "Resume" : "Pause"} ${queue}`}
              pending={resuming?.source.id === id && !resuming.check}
              onClick={() => (halted ? resume(source) : change.run({ id, paused: true }))}
            />
            <IconButton
              size="sm"
              icon={SlidersHorizontal}
              label={`Origin and error headers of ${queue}`}
              onClick={() => setOpen({ dialog: "hints", source })}
            />
            <IconButton
              size="sm"
              icon={Trash2}
              label={`Remove ${queue}`}
              disabled={fromEnvironment}
              onClick={() => setOpen({ dialog: "remove", source })}
            />
          </div>
        </Td>
      </Tr>
    );
  }

  return (
    <>
      <Panel
        flush
        title="Captured queues"
        description="Nixie moves every message from these queues into its database. A message leaves the broker only after it is stored."
      >
        {!data && <SkeletonRows />}
        {data && data.sources.length > 0 && (
          <Table label="Captured queues" className="border-b">
            <TableHead>
              <Th>Queue</Th>
              <Th>State</Th>
              <Th className="max-sm:hidden">Details</Th>
              <ActionsTh />
            </TableHead>
            <tbody>{data.sources.map(row)}</tbody>
          </Table>
        )}
        <div className="p-4">
          <AddQueue onCaptured={done} />
        </div>
      </Panel>
      <SuggestedQueues onCaptured={done} />
      <RedirectsPanel />
      {resuming?.check && (
        <CaptureQuestion
          broker={showBroker ? resuming.source.broker : undefined}
          queue={resuming.source.queue}
          check={resuming.check}
          pending={change.pending}
          onConfirm={() => change.run({ id: resuming.source.id, paused: false })}
          onClose={done}
        />
      )}
      {open?.dialog === "hints" && <HintsDialog source={open.source} onClose={done} />}
      {open?.dialog === "remove" && (
        <ConfirmDialog
          danger
          onClose={done}
          title={`Stop capturing "${open.source.queue}"?`}
          description="New dead letters will stay in the broker. Messages that Nixie has already stored are kept."
          confirmLabel="Stop capturing"
          pending={remove.pending}
          onConfirm={() => remove.run(open.source.id)}
        />
      )}
    </>
  );
}
