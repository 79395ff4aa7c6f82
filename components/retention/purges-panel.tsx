"use client";

import { Eraser } from "lucide-react";
import { type ReactNode, useState } from "react";
import { purgeAction } from "@/app/(console)/settings/retention/actions";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { ConfirmDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { Select } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useAction } from "@/components/ui/use-action";
import { PURGE_SCOPES, type PurgeScope, type RetentionReport } from "@/lib/retention/schemas";
import { formatCount, formatNumber } from "@/lib/support/format";

const SCOPE_LABELS: Record<PurgeScope, string> = {
  expired: "Records past their age",
  deleted: "Also all deleted records",
  finished: "Also all finished records",
};

function consequence(scope: PurgeScope, { settings, records }: RetentionReport): string {
  const { keepDays, keepFailedDays, keepAuditDays } = settings;
  const old = `finished records older than ${formatCount(keepDays, "day")}`;
  const finished = {
    expired: `All ${old} will go.`,
    deleted: `${formatCount(records.deleted, "deleted record")} will go, as will ${old}.`,
    finished: `${formatCount(records.finished, "requeued, deleted, sent or cancelled record")} will go.`,
  };
  const failed = keepFailedDays
    ? `So will failed ones older than ${formatCount(keepFailedDays, "day")}.`
    : "Failed ones stay.";
  const audit = keepAuditDays ? ` Audit entries older than ${formatCount(keepAuditDays, "day")} will go too.` : "";
  return `${finished[scope]} ${failed}${audit}`;
}

function PurgeDialog(props: { report: RetentionReport; onStarted(): void; onClose(): void }): ReactNode {
  const [scope, setScope] = useState<PurgeScope>("expired");
  const { run, pending } = useAction(purgeAction, {
    success: "Purge started",
    onSuccess() {
      props.onStarted();
      props.onClose();
    },
  });
  return (
    <ConfirmDialog
      danger
      onClose={props.onClose}
      title="Purge now?"
      description="A purged record, with its body and history, cannot be restored."
      confirmLabel="Purge"
      pending={pending}
      onConfirm={() => run({ scope })}
    >
      <Field label="What to purge" hint={consequence(scope, props.report)}>
        <Select value={scope} onChange={(event) => setScope(event.target.value as PurgeScope)}>
          {PURGE_SCOPES.map((each) => (
            <option key={each} value={each}>
              {SCOPE_LABELS[each]}
            </option>
          ))}
        </Select>
      </Field>
    </ConfirmDialog>
  );
}

export function PurgesPanel({ report, onStarted }: { report: RetentionReport; onStarted(): void }): ReactNode {
  const [asking, setAsking] = useState(false);
  return (
    <Panel
      flush
      title="Purges"
      description={
        <>
          Next: <Time absolute value={report.nextPurgeAt} timeZone={report.settings.timeZone} />
        </>
      }
      actions={
        <Button icon={Eraser} onClick={() => setAsking(true)}>
          Purge now
        </Button>
      }
    >
      {report.purges.length > 0 && (
        <Table label="Purges">
          <TableHead>
            <Th>Started</Th>
            <Th className="max-sm:hidden">By</Th>
            <Th className="max-sm:hidden">Scope</Th>
            <Th numeric>Purged</Th>
            <Th>State</Th>
          </TableHead>
          <tbody>
            {report.purges.map(({ id, startedAt, finishedAt, actor, scope, purged }) => (
              <Tr key={id}>
                <Td>
                  <Time value={startedAt} />
                </Td>
                <Td className="text-muted max-sm:hidden">{actor}</Td>
                <Td className="text-muted max-sm:hidden">{SCOPE_LABELS[scope]}</Td>
                <Td numeric>{formatNumber(purged)}</Td>
                <Td>
                  <Badge dot tone={finishedAt ? "success" : "accent"}>
                    {finishedAt ? "Done" : "Running"}
                  </Badge>
                </Td>
              </Tr>
            ))}
          </tbody>
        </Table>
      )}
      {asking && <PurgeDialog report={report} onStarted={onStarted} onClose={() => setAsking(false)} />}
    </Panel>
  );
}
