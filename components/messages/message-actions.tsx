"use client";

import { Copy, Download, Pencil, SlidersHorizontal } from "lucide-react";
import type { ReactNode } from "react";
import { EraseSelection } from "@/components/erasure/erase-button";
import { seen } from "@/components/grid/offers";
import type { Jobs } from "@/components/jobs/use-jobs";
import { ACTION_TEXT, actionsFor } from "@/components/jobs/wording";
import { useCan } from "@/components/shell/actor";
import { Button, ButtonLink, IconButton } from "@/components/ui/button";
import type { Action } from "@/lib/jobs/schemas";
import type { RecordDetail } from "@/lib/records/detail";
import { isScheduleState } from "@/lib/records/states";
import { withQuery } from "@/lib/support/url";

/** Actions concern the latest attempt, so none is offered beside an earlier one. */
const offeredFor = (record: RecordDetail, jobs: Jobs): Action[] =>
  record.arrival.attempt === record.attempts
    ? actionsFor(record.state).filter((action) => jobs.may(action, false))
    : [];

/** Does nothing when the action is not offered. */
export function actOn(record: RecordDetail, action: Action, jobs: Jobs, alwaysAsk?: boolean): void {
  if (offeredFor(record, jobs).includes(action))
    jobs.request({ action, seen: [seen(record)] }, { button: alwaysAsk ? "elsewhere" : action, alwaysAsk });
}

export function MessageActions({ record, jobs }: { record: RecordDetail; jobs: Jobs }): ReactNode {
  const [mayDownload, mayEdit, seesBodies] = [useCan("download"), useCan("edit"), useCan("bodies")];
  const actions = offeredFor(record, jobs);
  const { attempt } = record.arrival;
  const mayCopy = useCan("schedule") && seesBodies && isScheduleState(record.state) && attempt === record.attempts;

  return (
    <>
      {mayDownload && seesBodies && (
        <ButtonLink
          icon={Download}
          href={withQuery(`/api/v1/messages/${record.id}/body`, {
            attempt: attempt === record.attempts ? null : attempt,
          })}
        >
          <span className="max-sm:sr-only">Download</span>
        </ButtonLink>
      )}
      {actions.includes("requeue") && mayEdit && seesBodies && (
        <ButtonLink icon={Pencil} href={`/messages/${record.id}/edit`}>
          <span className="max-sm:sr-only">Edit</span>
        </ButtonLink>
      )}
      {record.state === "scheduled" && mayCopy && (
        <ButtonLink icon={Pencil} href={`/scheduled/${record.id}/edit`}>
          <span className="max-sm:sr-only">Edit</span>
        </ButtonLink>
      )}
      {mayCopy && (
        <ButtonLink icon={Copy} href={`/scheduled/${record.id}/duplicate`}>
          <span className="max-sm:sr-only">Duplicate</span>
        </ButtonLink>
      )}
      {actions
        .filter((action) => action !== "handBack")
        .toReversed()
        .map((action) => (
          <Button
            key={action}
            icon={ACTION_TEXT[action].icon}
            variant={
              action === actions[0] && action !== "reopen" && !ACTION_TEXT[action].danger ? "primary" : "secondary"
            }
            pending={jobs.isPending(action)}
            onClick={() => actOn(record, action, jobs)}
          >
            <span className={action === actions[0] ? undefined : "max-sm:sr-only"}>{ACTION_TEXT[action].label}</span>
          </Button>
        ))}
      {actions.includes("requeue") && (
        <IconButton
          variant="secondary"
          icon={SlidersHorizontal}
          label="Requeue elsewhere…"
          pending={jobs.isPending("elsewhere")}
          onClick={() => actOn(record, "requeue", jobs, true)}
        />
      )}
      {actions.includes("handBack") && (
        <IconButton
          variant="secondary"
          icon={ACTION_TEXT.handBack.icon}
          label={ACTION_TEXT.handBack.label}
          pending={jobs.isPending("handBack")}
          onClick={() => actOn(record, "handBack", jobs)}
        />
      )}
      <EraseSelection selection={{ seen: [seen(record)] }} jobs={jobs} />
    </>
  );
}
