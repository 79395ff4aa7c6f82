"use client";

import { type ReactNode, useState } from "react";
import { useRowKeys } from "@/components/grid/use-row-keys";
import type { Jobs } from "@/components/jobs/use-jobs";
import { ActionsTh, Table, TableHead, Th } from "@/components/ui/table";
import type { Causes, Group, Grouping } from "@/lib/causes/schemas";
import type { Filter } from "@/lib/records/filter-schema";
import { GroupRow } from "./group-row";
import { NoteDialog } from "./note-dialog";

export const GROUPING_NAMES: Record<Grouping, string> = {
  cause: "Cause",
  queue: "Queue",
  reason: "Reason",
  type: "Type",
};

export const CAUSE_SHORTCUTS: [string, string][] = [
  ["/", "Search"],
  ["j k", "Next or previous row"],
  ["Enter", "Open its messages"],
  ["r", "Preview a requeue of the row"],
  ["d", "Preview a deletion of the row"],
];

interface Props {
  causes: Causes;
  by: Grouping;
  /** The screen's own filter, which each group narrows further. */
  filter: Partial<Filter>;
  jobs: Jobs;
  onChanged(): void;
}

export function CausesTable({ causes: { items, chart }, by, filter, jobs, onChanged }: Props): ReactNode {
  const [noting, setNoting] = useState<Group>();
  const rows = items.map((group) => ({
    id: JSON.stringify(group.filter),
    group,
    filter: { ...filter, ...group.filter },
  }));

  useRowKeys({
    onAction(action, id) {
      const row = rows.find((each) => each.id === id);
      if (row && jobs.may(action, true)) jobs.request({ action, filter: row.filter }, { button: row.id });
    },
  });

  function closeNote(): void {
    setNoting(undefined);
    onChanged();
  }

  return (
    <>
      <Table label="Causes">
        <TableHead>
          <Th numeric>Failed</Th>
          <Th>{GROUPING_NAMES[by]}</Th>
          <Th className="max-lg:hidden">Last {chart.range}</Th>
          <Th className="max-lg:hidden">First seen</Th>
          <Th className="max-sm:hidden">Last seen</Th>
          <ActionsTh />
        </TableHead>
        <tbody>
          {rows.map((row) => (
            <GroupRow
              key={row.id}
              id={row.id}
              group={row.group}
              filter={row.filter}
              by={by}
              largest={items[0]?.count ?? 1}
              jobs={jobs}
              onNote={() => setNoting(row.group)}
            />
          ))}
        </tbody>
      </Table>
      {noting && <NoteDialog group={noting} onClose={closeNote} />}
    </>
  );
}
