import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import type { Outcome } from "@/lib/schedule/announcements/schemas";
import { formatDuration } from "@/lib/support/format";
import { KIND_LABELS } from "./severity";
import { StateBadge } from "./state-badge";

const NOTICEABLY_LATE_MS = 5000;

function detailOf({ state, error, dueAt, changedAt }: Outcome): ReactNode {
  if (state === "scheduled") return <Time value={dueAt} />;
  if (state !== "sent") return error;
  const lateMs = Date.parse(changedAt) - Date.parse(dueAt);
  return lateMs > NOTICEABLY_LATE_MS ? `${formatDuration(lateMs)} late` : "On time";
}

export function Outcomes({ outcomes, timeZone }: { outcomes: Outcome[]; timeZone?: string }): ReactNode {
  return (
    <Panel flush title="Messages" description="What became of each of its messages, with the latest first.">
      {outcomes.length === 0 ? (
        <p className="p-4 text-muted">Its messages are no longer kept.</p>
      ) : (
        <Table label="Messages">
          <TableHead>
            <Th>Due</Th>
            <Th>Kind</Th>
            <Th>Outcome</Th>
            <Th className="max-sm:hidden">Detail</Th>
          </TableHead>
          <tbody>
            {outcomes.map((outcome) => (
              <Tr key={outcome.recordId}>
                <Td className="py-1.5">
                  <Time value={outcome.dueAt} absolute timeZone={timeZone} className="max-sm:whitespace-normal" />
                </Td>
                <Td>
                  <Link href={`/messages/${outcome.recordId}`} className="link whitespace-nowrap">
                    {KIND_LABELS[outcome.kind]}
                  </Link>
                </Td>
                <Td className="py-1.5">
                  <StateBadge state={outcome.state} />
                  <p className="wrap-anywhere text-muted text-xs sm:hidden">{detailOf(outcome)}</p>
                </Td>
                <Td className="w-full min-w-48 py-1.5 text-muted max-sm:hidden">{detailOf(outcome)}</Td>
              </Tr>
            ))}
          </tbody>
        </Table>
      )}
    </Panel>
  );
}
