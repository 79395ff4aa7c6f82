import type { ReactNode } from "react";
import { Callout } from "@/components/ui/callout";
import { Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { formatCount } from "@/lib/support/format";
import type { ImportResult } from "@/lib/transfer/import-result";

export function ImportReport({ result }: { result: ImportResult }): ReactNode {
  const { imported, duplicates, disarmed, bad, badLines, warnings } = result;
  const remarks = [
    duplicates > 0 && `${formatCount(duplicates, "was", "were")} already here.`,
    disarmed > 0 &&
      `${formatCount(disarmed, "was", "were")} waiting to be sent. An import sends nothing, so look under Failed or Cancelled.`,
  ].filter(Boolean);
  return (
    <div role="status" className="flex flex-col gap-3">
      <Callout tone={imported > 0 ? "success" : "neutral"} title={`Imported ${formatCount(imported, "message")}`}>
        {remarks.join(" ")}
      </Callout>
      {warnings.map((warning) => (
        <Callout key={warning} tone="warning">
          {warning}
        </Callout>
      ))}
      {bad > 0 && (
        <div className="overflow-hidden rounded-lg border">
          <p className="border-b px-3 py-2 font-medium text-danger">
            {formatCount(bad, "line")} could not be imported
            {bad > badLines.length && `. These are the first ${badLines.length}.`}
          </p>
          <Table label="Bad lines">
            <TableHead>
              <Th>Line</Th>
              <Th>Problem</Th>
            </TableHead>
            <tbody>
              {badLines.map(({ line, problem }) => (
                <Tr key={`${line} ${problem}`}>
                  <Td className="w-16 font-mono text-xs">{line}</Td>
                  <Td className="wrap-anywhere whitespace-normal!">{problem}</Td>
                </Tr>
              ))}
            </tbody>
          </Table>
        </div>
      )}
    </div>
  );
}
