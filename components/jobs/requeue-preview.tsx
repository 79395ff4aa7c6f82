"use client";

import type { ReactNode } from "react";
import { useHasManyBrokers } from "@/components/status/use-overview";
import { useApi } from "@/components/ui/api";
import { Callout } from "@/components/ui/callout";
import { useDebounced } from "@/components/ui/use-debounced";
import type { DestinationReport, Preview } from "@/lib/jobs/preview";
import { capturedWarning, type DestinationChoice } from "@/lib/jobs/schemas";
import { formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { DestinationTable } from "./destination-table";

interface Props {
  preview: Preview;
  choice: DestinationChoice;
  careful: boolean;
  /** How many of the previewed messages are to be sent. */
  limit?: number;
}

/** Where the messages would go, checked against the broker as the operator changes it. */
export function RequeuePreview({ preview, choice, careful, limit = preview.total }: Props): ReactNode {
  const url = choice.toQueue || choice.toExchange ? withQuery(`/api/v1/jobs/${preview.id}/destinations`, choice) : null;
  const { data: checked, error } = useApi<{ items: DestinationReport[] }>(useDebounced(url));
  const showBroker = useHasManyBrokers();
  const destinations = (url && checked?.items) || preview.destinations;
  const [idle, ...otherIdle] = destinations.filter(({ consumers }) => consumers === 0);

  return (
    <>
      {url && error ? (
        <Callout tone="danger" title="This destination could not be checked">
          {error.message}
        </Callout>
      ) : (
        <DestinationTable destinations={destinations} showBroker={showBroker} limit={limit} />
      )}
      {preview.action === "requeue" &&
        destinations
          .filter(({ captured }) => captured)
          .map(({ broker, target }) => (
            <Callout key={`${broker} ${target}`} tone="warning">
              {capturedWarning(target)} To return them to a dead-letter queue, use Hand back.
            </Callout>
          ))}
      {careful && idle && (
        <Callout tone="warning">
          Nothing is consuming {otherIdle.length > 0 ? `${otherIdle.length + 1} of these queues` : `"${idle.target}"`}.
          A careful job waits for a consumer before it sends there.
        </Callout>
      )}
      {preview.warnings.map(({ text, count }) => (
        <Callout key={text} tone="warning">
          {text}{" "}
          {preview.total > 1 && (
            <span className="text-muted">
              ({formatNumber(count)} of {formatNumber(preview.checked)}
              {preview.checked < preview.total && " checked"})
            </span>
          )}
        </Callout>
      ))}
    </>
  );
}
