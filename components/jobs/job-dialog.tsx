"use client";

import { type ReactNode, useState } from "react";
import { confirmJobAction } from "@/app/(console)/jobs/actions";
import { useCan } from "@/components/shell/actor";
import { Callout } from "@/components/ui/callout";
import { FormDialog } from "@/components/ui/dialog";
import { Fold } from "@/components/ui/fold";
import { useAction } from "@/components/ui/use-action";
import type { Preview } from "@/lib/jobs/preview";
import { ACTIONS, type DestinationChoice, type Job, replays, type StartRequest } from "@/lib/jobs/schemas";
import { shareText } from "@/lib/jobs/share-text";
import type { Patch } from "@/lib/repair/schema";
import type { Hint } from "@/lib/search/hints";
import { formatCount, formatNumber } from "@/lib/support/format";
import { DestinationFields, DestinationRisk } from "./destination-fields";
import { MoveFields, readMove } from "./move-fields";
import { PaceChoice } from "./pace-choice";
import { PaceFields, readPace } from "./pace-fields";
import { RequeuePreview } from "./requeue-preview";
import { ACTION_TEXT, actionTitle } from "./wording";

const LISTED_ORIGINS = 8;

function Origins({ origins, limit }: Pick<Preview, "origins"> & { limit: number }): ReactNode {
  if (origins.every(({ queue }) => queue === null)) return null;
  return (
    <ul aria-label="Origin queues" className="divide-y rounded-lg border">
      {origins.slice(0, LISTED_ORIGINS).map(({ broker, queue, target, count }) => (
        <li key={`${broker} ${queue} ${target}`} className="flex h-8 items-center justify-between gap-4 px-3">
          <span className="truncate font-mono text-xs">{queue ?? "Origin unknown"}</span>
          <span className="tabular-nums">{shareText(count, limit, origins)}</span>
        </li>
      ))}
      {origins.length > LISTED_ORIGINS && (
        <li className="px-3 py-1.5 text-muted">and {formatCount(origins.length - LISTED_ORIGINS, "more queue")}</li>
      )}
    </ul>
  );
}

export interface JobDialogProps {
  preview: Preview;
  hints: Hint[];
  onClose(): void;
  onStarted(job: Job): void;
  /** Makes a requeue a repair, which can start once it has a patch. `count` is how many that changes, if known. */
  repair?: { fields: ReactNode; patch?: Patch; count?: number };
}

export function JobDialog({ preview, hints, onClose, onStarted, repair }: JobDialogProps): ReactNode {
  const { id, action, total, scope, omitted } = preview;
  const { danger } = ACTION_TEXT[action];
  const explanation = repair
    ? "A changed copy of each is sent, and the original is kept."
    : ACTION_TEXT[action].explanation;
  const [choice, setChoice] = useState<DestinationChoice>(() =>
    preview.origins.every(({ target }) => target === null) && action === "requeue" ? { toQueue: "" } : {},
  );
  const [limit, setLimit] = useState<number>();
  const [wantsCare, setWantsCare] = useState(true);
  const [pauses, setPauses] = useState(true);
  const mayRedirect = useCan("edit") && preview.origins.filter(({ queue }) => queue !== null).length === 1;
  const confirm = useAction(confirmJobAction, { onSuccess: onStarted });
  const count = Math.min(total, limit ?? total);
  const repaired = repair?.count && count === total ? ` ${formatCount(repair.count, "message")}` : "";
  const paced = ACTIONS[action].sends && total > 1;
  const offersCare = paced && replays(action);
  const careful = offersCare && wantsCare;
  const isRequeue = action === "requeue" && total > 0;
  const lacksDestination = preview.destinations.some(({ target, exists }) => target === "" || exists === false);
  const destinationFields = isRequeue && (
    <DestinationFields value={choice} mayRedirect={mayRedirect} onChange={setChoice} />
  );

  function submit(form: FormData): void {
    const options: StartRequest = {
      patch: repair?.patch,
      ...(paced && readPace(form)),
      ...(offersCare && { careful }),
      ...(action === "move" && readMove(form)),
      ...(action === "requeue" && { ...choice, saveRedirect: form.has("saveRedirect") || undefined }),
    };
    void confirm.run({ id, options });
  }

  return (
    <FormDialog
      onClose={onClose}
      size={repair ? "lg" : paced || isRequeue ? "md" : "sm"}
      title={repair ? `Repair ${formatCount(count, "message")}` : `${actionTitle(action, count)}?`}
      description={
        <>
          <span className="inline-block first-letter:uppercase">
            {count < total && `The oldest ${formatNumber(count)} of `}
            {scope}
            {scope.startsWith("all ") && ", as of now. Later arrivals stay untouched"}.
          </span>{" "}
          {action === "requeue" && (choice.toQueue ?? choice.toExchange) !== undefined ? null : explanation}
        </>
      }
      onSubmit={submit}
      submitLabel={repair ? `Repair and requeue${repaired}` : actionTitle(action, count)}
      cancelLabel={action === "cancel" ? "Keep" : "Cancel"}
      danger={danger}
      pending={confirm.pending}
      disabled={total === 0 || (repair && !repair.patch)}
    >
      {[...hints.map(({ text }) => text), ...omitted].map((text) => (
        <Callout key={text} tone="warning">
          {text}
        </Callout>
      ))}
      {repair?.fields}
      {isRequeue ? (
        <RequeuePreview preview={preview} choice={choice} careful={careful} limit={count} />
      ) : (
        <Origins origins={preview.origins} limit={count} />
      )}
      <DestinationRisk value={choice} />
      {lacksDestination && destinationFields}
      {action === "move" && <MoveFields />}
      {offersCare && <PaceChoice careful={careful} pauses={pauses} onChange={setWantsCare} />}
      {(paced || (isRequeue && !lacksDestination)) && (
        <Fold label="More options">
          {!lacksDestination && destinationFields}
          {paced && (
            <PaceFields
              count={count}
              toQueues={isRequeue && choice.toExchange === undefined}
              replays={replays(action)}
              careful={careful}
              pauses={pauses}
              onPauses={setPauses}
              onLimit={setLimit}
            />
          )}
        </Fold>
      )}
    </FormDialog>
  );
}
