"use client";

import type { ReactNode } from "react";
import useSWR from "swr";
import { fetchApi } from "@/components/ui/api";
import { Callout } from "@/components/ui/callout";
import { Code } from "@/components/ui/code";
import { Panel } from "@/components/ui/panel";
import { Skeleton } from "@/components/ui/states";
import { useDebounced } from "@/components/ui/use-debounced";
import type { Reach } from "@/lib/schedule/reach";
import { type Destination, destinationSchema } from "@/lib/schedule/schemas";
import { Problem } from "@/lib/support/errors";
import { formatCount } from "@/lib/support/format";
import { attempt, parsed } from "./form-values";

const MOST_SHOWN = 20;

interface ReachPanelProps {
  /** Throws a `Problem` while the form has no destination. */
  read(): Destination;
  /** An exchange that saving the form declares. */
  declares?: string;
}

function whyNone({ exchangeExists }: Reach, { exchange, routingKey }: Destination, declares?: string): string {
  if (exchange === "") return `Queue "${routingKey}" does not exist.`;
  if (exchangeExists) return `No binding of "${exchange}" matches this message.`;
  if (exchange === declares) return `Nixie will create the fanout exchange "${exchange}". Bind a queue to it.`;
  return `Exchange "${exchange}" does not exist.`;
}

function Queues({ destination, declares }: { destination: Destination; declares?: string }): ReactNode {
  const request = useDebounced(JSON.stringify(destination));
  const { data, error } = useSWR<Reach, Problem>(
    ["reach", request],
    () => fetchApi("/api/v1/scheduled/reach", { method: "POST", body: JSON.parse(request) }),
    { refreshInterval: 10_000 },
  );
  if (!data && !error) return <Skeleton className="h-5 w-2/3" />;
  if (!data?.queues)
    return (
      <Callout title="Nixie cannot tell which queues it will reach">{data?.unknownBecause ?? error?.message}</Callout>
    );
  if (data.queues.length === 0)
    return (
      <Callout tone="warning" title="It would reach no queue">
        {whyNone(data, JSON.parse(request), declares)} If no queue can take the message when it is due, it is listed as
        failed.
      </Callout>
    );
  return (
    <ul aria-label="Queues" className="flex flex-wrap gap-1.5">
      {data.queues.slice(0, MOST_SHOWN).map((queue) => (
        <li key={queue}>
          <Code>{queue}</Code>
        </li>
      ))}
      {data.queues.length > MOST_SHOWN && (
        <li className="text-muted">and {formatCount(data.queues.length - MOST_SHOWN, "other")}</li>
      )}
    </ul>
  );
}

export function ReachPanel({ read, declares }: ReachPanelProps): ReactNode {
  const destination = attempt(() => parsed(destinationSchema, read()));
  return (
    <Panel title="Queues it will reach" description="Based on the broker's bindings at this moment.">
      {destination instanceof Problem ? (
        <p className="text-muted">{destination.message}</p>
      ) : (
        <Queues destination={destination} declares={declares} />
      )}
    </Panel>
  );
}
