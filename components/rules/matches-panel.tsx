"use client";

import clsx from "clsx";
import type { ReactNode } from "react";
import useSWR from "swr";
import { shortType } from "@/components/messages/labels";
import { fetchApi } from "@/components/ui/api";
import { Callout } from "@/components/ui/callout";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { ErrorState, SkeletonRows } from "@/components/ui/states";
import { Time } from "@/components/ui/time";
import { useDebounced } from "@/components/ui/use-debounced";
import type { Item } from "@/lib/records/items";
import type { MatchPreview } from "@/lib/rules/preview";
import type { PreviewRequest } from "@/lib/rules/schemas";
import type { Problem } from "@/lib/support/errors";
import { formatCount, formatNumber } from "@/lib/support/format";

function Example({ item }: { item: Item }): ReactNode {
  return (
    <li>
      <Link
        href={`/messages/${item.id}`}
        target="_blank"
        className="block px-4 py-1.5 -outline-offset-2 hover:bg-sunken"
      >
        <span className="flex justify-between gap-3 text-muted text-xs">
          <span className="truncate font-mono">{item.originQueue ?? "Unknown origin"}</span>
          <Time value={item.at} />
        </span>
        <span className="block truncate">
          {[item.errorType && shortType(item.errorType), item.errorMessage].filter(Boolean).join(": ") || item.reason}
        </span>
      </Link>
    </li>
  );
}

function Matches({ preview }: { preview: MatchPreview }): ReactNode {
  const { stored, matching, sampled, examples, shadowedBy, warnings } = preview;
  return (
    <>
      <div className="flex flex-col gap-2 px-4 py-3">
        <p role="status">
          <span className="font-semibold text-lg tabular-nums">
            {sampled !== null && "About "}
            {formatNumber(matching)}
          </span>{" "}
          <span className="text-muted">of {formatCount(stored, "failed or retrying message")}</span>
          {sampled !== null && (
            <span className="block text-faint text-xs">
              This is an estimate from {formatNumber(sampled)} of them, the newest of each cause.
            </span>
          )}
        </p>
        {shadowedBy.length > 0 && (
          <Callout tone="warning">
            An earlier rule takes some or all of these first: {shadowedBy.map(({ name }) => `“${name}”`).join(", ")}.
          </Callout>
        )}
        {warnings.map((warning) => (
          <Callout key={warning} tone="warning">
            {warning}
          </Callout>
        ))}
      </div>
      {examples.length > 0 && (
        <ul aria-label="The newest that match" className="divide-y border-t">
          {examples.map((item) => (
            <Example key={item.id} item={item} />
          ))}
        </ul>
      )}
    </>
  );
}

export function MatchesPanel(rule: PreviewRequest): ReactNode {
  const request = useDebounced(JSON.stringify(rule));
  const { data, error, isLoading } = useSWR<MatchPreview, Problem>(
    ["rule preview", request],
    () => fetchApi("/api/v1/rules/preview", { method: "POST", body: JSON.parse(request) }),
    { keepPreviousData: true, shouldRetryOnError: false },
  );
  return (
    <Panel
      flush
      title="Stored messages that would match"
      description="A rule acts on new failures only, and leaves these as they are."
    >
      <div aria-busy={isLoading} className={clsx(isLoading && data && "opacity-70")}>
        {error && <ErrorState title="No preview">{error.message}</ErrorState>}
        {!error && (data ? <Matches preview={data} /> : <SkeletonRows />)}
      </div>
    </Panel>
  );
}
