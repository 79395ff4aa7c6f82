"use client";

import { type ReactNode, useState } from "react";
import { mergeCausesAction } from "@/app/(console)/causes/actions";
import { useApi } from "@/components/ui/api";
import { Badge } from "@/components/ui/badge";
import { Callout } from "@/components/ui/callout";
import { Checkbox } from "@/components/ui/checkbox";
import { FormDialog } from "@/components/ui/dialog";
import { SearchInput } from "@/components/ui/input";
import { ErrorState, SkeletonRows } from "@/components/ui/states";
import { useAction } from "@/components/ui/use-action";
import type { Causes } from "@/lib/causes/schemas";
import { sum } from "@/lib/support/collections";
import { formatCount, formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { causeInWords, useCause } from "./use-cause";

const MOST_LISTED = 500;
const LONG_LIST = 8;

interface Props {
  /** These come ticked, and the other causes of the first one's queue are offered. */
  ids: string[];
  onClose(): void;
  /** Called instead of `onClose`, with the merged cause. */
  onDone(id: string): void;
}

export function MergeDialog({ ids, onClose, onDone }: Props): ReactNode {
  const [ticked, setTicked] = useState(ids);
  const [sought, setSought] = useState("");
  const first = useCause(ids[0]);
  const origin = first.data && {
    broker: first.data.broker,
    ...(first.data.queue ? { queue: first.data.queue } : { without: "queue" }),
  };
  const ofQueue = useApi<Causes>(
    origin ? withQuery("/api/v1/causes", { ...origin, state: "any", limit: MOST_LISTED }) : null,
  );
  const given = useApi<Causes>(withQuery("/api/v1/causes", { cause: ids.join(), state: "any", limit: MOST_LISTED }));
  const merge = useAction(mergeCausesAction, { success: "The causes were merged.", onSuccess: ({ id }) => onDone(id) });

  const error = first.error ?? ofQueue.error ?? given.error;
  const isLoaded = ofQueue.data && given.data;
  const all = [...(given.data?.items ?? []), ...(ofQueue.data?.items ?? [])];
  const causes = [...new Map(all.map((group) => [group.filter.cause as string, group]))].map(([id, group]) => ({
    id,
    ...group,
  }));
  const chosen = causes.filter(({ id }) => ticked.includes(id)).sort((a, b) => b.count - a.count);
  const spansQueues = new Set(chosen.map(({ broker, queue }) => JSON.stringify([broker, queue]))).size > 1;
  const listed = causes.filter((cause) => causeInWords(cause).toLowerCase().includes(sought.trim().toLowerCase()));

  return (
    <FormDialog
      size="md"
      onClose={onClose}
      title="Merge causes"
      description="They become one cause, for later failures too. Their notes, links, rules and alerts follow. You can undo this on the cause's page."
      onSubmit={() => merge.run({ ids: chosen.map(({ id }) => id) })}
      submitLabel="Merge"
      pending={merge.pending}
      disabled={chosen.length < 2 || spansQueues}
    >
      {error && <ErrorState>{error.message}</ErrorState>}
      {!error && !isLoaded && <SkeletonRows />}
      {isLoaded && causes.length > LONG_LIST && (
        <SearchInput
          aria-label="Find a cause"
          placeholder="Find a cause"
          value={sought}
          onChange={(event) => setSought(event.target.value)}
        />
      )}
      {isLoaded && (
        <ul className="max-h-80 divide-y overflow-y-auto rounded-md border">
          {listed.map((cause) => (
            <li key={cause.id} className="flex items-start gap-3 px-3 py-2">
              <Checkbox
                className="min-w-0 flex-1"
                label={<span className="wrap-anywhere line-clamp-2">{causeInWords(cause)}</span>}
                hint={spansQueues && (cause.queue ?? "origin unknown")}
                checked={ticked.includes(cause.id)}
                onChange={({ target }) =>
                  setTicked(target.checked ? [...ticked, cause.id] : ticked.filter((id) => id !== cause.id))
                }
              />
              {chosen.length > 1 && cause.id === chosen[0]?.id && <Badge tone="accent">Its title is kept</Badge>}
              <span className="text-muted tabular-nums">{formatNumber(cause.count)}</span>
            </li>
          ))}
          {listed.length === 0 && <li className="px-3 py-2 text-muted">No cause matches that text.</li>}
        </ul>
      )}
      {spansQueues && <Callout tone="warning">Only causes of the same queue can be merged.</Callout>}
      {isLoaded && !spansQueues && (
        <p className="text-muted text-xs">
          {chosen.length > 1
            ? `${formatCount(chosen.length, "cause")} with ${formatCount(sum(chosen.map(({ count }) => count)), "stored message")} become one.`
            : causes.length > 1
              ? "Tick at least two causes."
              : "This queue has no other cause with stored messages."}
        </p>
      )}
    </FormDialog>
  );
}
