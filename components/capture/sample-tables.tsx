"use client";

import type { ReactNode } from "react";
import { GroupTitle } from "@/components/causes/group-title";
import { Callout } from "@/components/ui/callout";
import { Name } from "@/components/ui/code";
import { Progress } from "@/components/ui/progress";
import { Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useFirst } from "@/components/ui/use-first";
import type { Sample } from "@/lib/sample/schemas";
import { formatCount, formatNumber } from "@/lib/support/format";

const FIRST_SHOWN = 5;

function summary({ items, causes, depth }: Sample): string {
  const which =
    items.length < depth
      ? `These are the first ${formatNumber(items.length)} of ${formatCount(depth, "message")}`
      : `The queue holds ${formatCount(items.length, "message")}`;
  const caveat = items.length < depth ? " Later ones may have other causes." : "";
  return `${which}, with ${formatCount(causes.length, "cause")}.${caveat} The queue keeps them all.`;
}

function Causes({ sample: { causes, items } }: { sample: Sample }): ReactNode {
  const [shown, more] = useFirst(causes, FIRST_SHOWN);
  return (
    <div className="border-t">
      <Table label="Causes in the sample">
        <TableHead>
          <Th>Cause</Th>
          <Th className="max-sm:hidden">Failed in</Th>
          <Th numeric>Messages</Th>
        </TableHead>
        <tbody>
          {shown.map((cause) => (
            <Tr key={cause.id}>
              <Td className="wrap-anywhere w-full py-1.5">
                <span className="line-clamp-2">
                  <GroupTitle by="cause" group={{ ...cause, messageTypes: [] }} />
                </span>
              </Td>
              <Td className="max-w-48 truncate max-sm:hidden">
                <Name value={cause.queue} />
              </Td>
              <Td numeric>
                <div className="flex items-center justify-end gap-2">
                  <Progress label="Share" value={cause.count} max={items.length} className="w-16 max-sm:hidden" />
                  <span className="w-6">{cause.count}</span>
                </div>
              </Td>
            </Tr>
          ))}
        </tbody>
      </Table>
      {more}
    </div>
  );
}

function Messages({ sample: { items } }: { sample: Sample }): ReactNode {
  const [shown, more] = useFirst(items, FIRST_SHOWN);
  return (
    <div className="border-t">
      <Table label="Messages in the sample" className="table-fixed">
        <TableHead>
          <Th className="w-28 max-sm:hidden">Failed</Th>
          <Th className="max-sm:pl-4">Error</Th>
          <Th>Body</Th>
        </TableHead>
        <tbody>
          {shown.map(({ at, errorMessage, errorType, reason, bodyPreview }, index) => {
            const error = errorMessage ?? errorType ?? reason;
            return (
              <Tr key={index}>
                <Td className="text-muted max-sm:hidden">
                  <Time value={at} />
                </Td>
                <Td className="truncate max-sm:pl-4" title={error}>
                  {error}
                </Td>
                <Td className="truncate font-mono text-muted text-xs" title={bodyPreview}>
                  {bodyPreview}
                </Td>
              </Tr>
            );
          })}
        </tbody>
      </Table>
      {more}
    </div>
  );
}

export function SampleTables({ sample }: { sample: Sample }): ReactNode {
  const { items, warnings } = sample;
  return (
    <>
      {warnings.map((warning) => (
        <Callout key={warning} tone="warning" className="m-3">
          {warning}
        </Callout>
      ))}
      {items.length === 0 && warnings.length === 0 && (
        <p className="px-4 py-2 text-muted">No message waits in this queue.</p>
      )}
      {items.length > 0 && (
        <>
          <p className="px-4 py-2 text-muted text-xs">{summary(sample)}</p>
          <Causes sample={sample} />
          <Messages sample={sample} />
        </>
      )}
    </>
  );
}
