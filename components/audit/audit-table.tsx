"use client";

import clsx from "clsx";
import { ChevronRight } from "lucide-react";
import { type ReactNode, useState } from "react";
import { CodeBlock } from "@/components/ui/code";
import { Description, DescriptionList } from "@/components/ui/description-list";
import { Fold } from "@/components/ui/fold";
import { Link } from "@/components/ui/link";
import { Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useTimeZone } from "@/components/ui/time-zone";
import type { AuditRecord } from "@/lib/access/audit-search";
import { formatTime } from "@/lib/support/format";
import { actionInWords, detailsInWords, subjectInWords } from "./wording";

function Subject({ subject }: { subject: string }): ReactNode {
  const { text, href } = subjectInWords(subject);
  if (!href) return text;
  return (
    <Link href={href} className="link">
      {text}
    </Link>
  );
}

function AuditRow({ record, onPickActor }: { record: AuditRecord; onPickActor(actor: string): void }): ReactNode {
  const { id, at, actor, action, subject, detail } = record;
  const [open, setOpen] = useState(false);
  const timeZone = useTimeZone();
  const details = detailsInWords(detail, (instant) => formatTime(instant, { timeZone }));
  return (
    <>
      <Tr>
        <Td className="pr-0 pl-2!">
          <button
            type="button"
            aria-label={`Entry ${id} in full`}
            aria-expanded={open}
            onClick={() => setOpen(!open)}
            className="grid size-6 place-items-center rounded-md text-faint hover:bg-hover"
          >
            <ChevronRight className={clsx("size-3.5", open && "rotate-90")} />
          </button>
        </Td>
        <Td className="text-muted max-sm:pr-0 max-sm:pl-1">
          <Time absolute value={at} className="font-mono text-xs max-sm:hidden" />
          <Time value={at} className="sm:hidden" />
        </Td>
        <Td>
          <button
            type="button"
            title={`Show only ${actor}`}
            onClick={() => onPickActor(actor)}
            className="block h-6 max-w-20 truncate sm:max-w-40 font-medium hover:underline"
          >
            {actor}
          </button>
        </Td>
        <Td
          className={clsx("sm:whitespace-nowrap max-sm:px-0 max-sm:pt-1", action === "session.refuse" && "text-danger")}
        >
          {actionInWords(action)}
          <span className="block max-w-36 truncate pb-1 text-muted text-xs sm:hidden">
            {subjectInWords(subject).text}
          </span>
        </Td>
        <Td className="max-w-72 truncate max-sm:hidden">
          <Subject subject={subject} />
        </Td>
        <Td className="w-full min-w-32 max-w-0 truncate text-muted max-sm:hidden">
          {details.map(({ label, text }) => `${label}: ${text}`).join(" · ")}
        </Td>
      </Tr>
      {open && (
        <tr className="border-b last:border-b-0">
          <td colSpan={6} className="p-3">
            <DescriptionList>
              <Description term="Subject">
                <Subject subject={subject} />
              </Description>
              {details.map(({ label, text }) => (
                <Description key={label} term={label}>
                  {text}
                </Description>
              ))}
            </DescriptionList>
            <div className="mt-3">
              <Fold label="As the API gives it">
                <CodeBlock wrap code={JSON.stringify(record, null, 2)} className="max-h-96" />
              </Fold>
            </div>
          </td>
        </tr>
      )}
    </>
  );
}

export function AuditTable(props: { records: AuditRecord[]; onPickActor(actor: string): void }): ReactNode {
  return (
    <Table label="Audit log">
      <TableHead>
        <Th>
          <span className="sr-only">Expand</span>
        </Th>
        <Th className="max-sm:pl-1">Time</Th>
        <Th>Who</Th>
        <Th className="max-sm:px-0">Action</Th>
        <Th className="max-sm:hidden">Subject</Th>
        <Th className="max-sm:hidden">Detail</Th>
      </TableHead>
      <tbody>
        {props.records.map((record) => (
          <AuditRow key={record.id} record={record} onPickActor={props.onPickActor} />
        ))}
      </tbody>
    </Table>
  );
}
