"use client";

import { X } from "lucide-react";
import { Fragment, type ReactNode } from "react";
import { EraseSelection } from "@/components/erasure/erase-button";
import type { Jobs } from "@/components/jobs/use-jobs";
import { ACTION_TEXT, REPAIR_TEXT } from "@/components/jobs/wording";
import { ExportMenu } from "@/components/transfer/export-menu";
import { Button, IconButton } from "@/components/ui/button";
import type { Selection } from "@/lib/records/filter-schema";
import { formatNumber } from "@/lib/support/format";
import { toQuery } from "@/lib/support/url";
import type { Offer } from "./offers";

interface Props {
  selection: Selection;
  count: number;
  /** How many match the view, on all its pages. Absent until they are counted. */
  total?: number;
  offers: Offer[];
  jobs: Jobs;
  onSelectAll(): void;
  onClear(): void;
}

export function SelectionBar({ selection, count, total, offers, jobs, onSelectAll, onClear }: Props): ReactNode {
  const exportQuery = toQuery(selection.filter ?? { ids: selection.seen?.map(({ id }) => id).join() });
  return (
    <section
      aria-label="Selection"
      className="floating sticky bottom-4 z-20! mx-auto flex flex-wrap items-center justify-center gap-2 py-2 pr-2 pl-3"
    >
      <span role="status" className="font-medium tabular-nums">
        {selection.filter ? `All ${formatNumber(count)} matching` : formatNumber(count)} selected
      </span>
      {total === undefined && <span className="text-muted">You can select all once they are counted</span>}
      {!selection.filter && total !== undefined && total > count && (
        <button type="button" className="link" onClick={onSelectAll}>
          Select all {formatNumber(total)}
        </button>
      )}
      <span className="mx-1 h-5 border-l max-sm:hidden" />
      {offers.map(({ label, request }, index) => (
        <Fragment key={label}>
          <Button
            size="sm"
            icon={ACTION_TEXT[request.action].icon}
            variant={index === 0 && !ACTION_TEXT[request.action].danger ? "primary" : "secondary"}
            pending={jobs.isPending(label)}
            onClick={() => jobs.request(request, { button: label })}
          >
            {label}
          </Button>
          {/* A repair is a requeue with changes, so it takes the same messages. */}
          {request.action === "requeue" && jobs.mayRepair && (
            <Button
              size="sm"
              icon={REPAIR_TEXT.icon}
              pending={jobs.isPending("repair")}
              onClick={() => jobs.repair(request, { button: "repair" })}
            >
              {label.replace(ACTION_TEXT.requeue.label, REPAIR_TEXT.label)}
            </Button>
          )}
        </Fragment>
      ))}
      <EraseSelection size="sm" selection={selection} jobs={jobs} />
      <ExportMenu size="sm" label="Download" query={exportQuery} />
      <IconButton size="sm" icon={X} label="Clear selection" onClick={onClear} />
    </section>
  );
}
