"use client";

import clsx from "clsx";
import { ChevronRight } from "lucide-react";
import { type ReactNode, useState } from "react";
import { CodeBlock } from "@/components/ui/code";
import { Link } from "@/components/ui/link";
import { Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import type { AuditRecord } from "@/lib/access/audit-search";

function Subject({ subject }: { subject: string }): ReactNode {
  const [, kind, id] = /^(message|job) (\d+)(?::|$)/.exec(subject) ?? [];
  if (!kind) return subject;
  return (
    <Link href={`/${kind}s/${id}`} className="link">
      {subject}
    </Link>
  );
}

const summary = (detail: AuditRecord["detail"]): string =>
  Object.entries(detail)
    .map(([key, value]) => `${key}: ${typeof value === "string" ? value : JSON.stringify(value)}`)
    .join(" · ");

function AuditRow({ record, onPickActor }: { record: AuditRecord; onPickActor(actor: string): void }): ReactNode {
  const { id, at, actor, action, subject, detail } = record;
  const [open, setOpen] = useState(false);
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
            className="block h-6 max-w-20 truncate sm:max-w-52 font-medium hover:underline"
          >
            {actor}
          </button>
        </Td>
        <Td
          className={clsx(
            "whitespace-nowrap font-mono text-xs max-sm:px-0 max-sm:pt-1",
            action === "session.refuse" && "text-danger",
          )}
        >
          {action}
          <span className="block max-w-36 truncate pb-1 font-sans text-muted sm:hidden">{subject}</span>
        </Td>
        <Td className="max-w-72 truncate max-sm:hidden">
          <Subject subject={subject} />
        </Td>
        <Td className="w-full min-w-48 max-w-0 truncate text-muted max-sm:hidden">{summary(detail)}</Td>
      </Tr>
      {open && (
        <tr className="border-b last:border-b-0">
          <td colSpan={6} className="p-3">
            <CodeBlock wrap code={JSON.stringify(record, null, 2)} className="max-h-96" />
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
