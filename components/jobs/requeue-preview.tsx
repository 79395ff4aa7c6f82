"use client";

import type { ReactNode } from "react";
import { useCan } from "@/components/shell/actor";
import { useHasManyBrokers } from "@/components/status/use-overview";
import { useApi } from "@/components/ui/api";
import { Callout } from "@/components/ui/callout";
import { Checkbox } from "@/components/ui/checkbox";
import { useDebounced } from "@/components/ui/use-debounced";
import type { DestinationReport, Preview } from "@/lib/jobs/preview";
import type { DestinationChoice } from "@/lib/jobs/schemas";
import { formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { DestinationFields } from "./destination-fields";
import { DestinationTable } from "./destination-table";

interface Props {
  preview: Preview;
  choice: DestinationChoice;
  onChoice(choice: DestinationChoice): void;
}

/** Where the messages would go, checked against the broker as the operator changes it. */
export function RequeuePreview({ preview, choice, onChoice }: Props): ReactNode {
  const url = choice.toQueue || choice.toExchange ? withQuery(`/api/v1/jobs/${preview.id}/destinations`, choice) : null;
  const { data: checked, error } = useApi<{ items: DestinationReport[] }>(useDebounced(url));
  const showBroker = useHasManyBrokers();
  const mayRedirect = useCan("edit") && preview.origins.filter(({ queue }) => queue !== null).length === 1;

  return (
    <>
      {url && error ? (
        <Callout tone="danger" title="This destination could not be checked">
          {error.message}
        </Callout>
      ) : (
        <DestinationTable destinations={(url && checked?.items) || preview.destinations} showBroker={showBroker} />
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
      <DestinationFields value={choice} onChange={onChoice} />
      {choice.toQueue !== undefined && mayRedirect && (
        <Checkbox name="saveRedirect" label="The queue was renamed: send its messages here from now on" />
      )}
    </>
  );
}
