"use client";

import { Ban, TriangleAlert } from "lucide-react";
import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { SampleButton, SampleView, useSampler } from "@/components/capture/sample";
import { useBrokerStatus } from "@/components/status/use-overview";
import { useApi } from "@/components/ui/api";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { SkeletonRows } from "@/components/ui/states";
import { useFirst } from "@/components/ui/use-first";
import { formatCount } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import type { Suggestion } from "@/lib/topology/suggestions";
import { type BrokerName, BrokerPicker, queueHref } from "./broker";
import { CaptureButton } from "./capture-button";

const FIRST_SHOWN = 8;
const REFRESH_MS = 10_000;

interface RowProps {
  broker: BrokerName;
  suggestion: Suggestion;
  onCaptured(queue: string): void;
}

function SuggestionRow({
  broker,
  suggestion: { queue, reasons, ready, refusal, warnings },
  onCaptured,
}: RowProps): ReactNode {
  const Icon = refusal ? Ban : TriangleAlert;
  const sampler = useSampler(broker, queue);
  return (
    <li className="flex flex-wrap items-start gap-x-4 gap-y-2.5 px-4 py-2.5">
      <div className="wrap-anywhere min-w-0 flex-1 basis-56">
        <p className="flex flex-wrap items-baseline gap-x-3">
          <Link
            href={queueHref(broker, queue)}
            className="font-medium font-mono text-xs/6 hover:text-accent hover:underline"
          >
            {queue}
          </Link>
          {ready !== null && <span className="text-muted text-xs tabular-nums">{formatCount(ready, "message")}</span>}
        </p>
        <p className="text-muted text-xs">{reasons.join(". ")}.</p>
        {(refusal ? [refusal] : warnings).map((text) => (
          <p key={text} className="mt-1 flex gap-1.5 text-warning text-xs">
            <Icon className="mt-0.5 size-3 shrink-0" />
            {text}
          </p>
        ))}
      </div>
      {!refusal && (
        <div className="flex gap-2">
          <SampleButton sampler={sampler} size="sm" />
          <CaptureButton
            broker={broker}
            queue={queue}
            size="sm"
            primary={warnings.length === 0}
            onCaptured={onCaptured}
          />
        </div>
      )}
      <SampleView sampler={sampler} inset />
    </li>
  );
}

/** A panel of the queues that look like dead-letter queues, to look into and to capture. */
export function SuggestedQueues({ onCaptured }: { onCaptured?(queue: string): void }): ReactNode {
  const router = useRouter();
  const [broker, setBroker] = useState<string>();
  const { data, error } = useApi<{ items: Suggestion[] }>(withQuery("/api/v1/discovery", { broker }), {
    refreshInterval: REFRESH_MS,
    keepPreviousData: false,
  });
  const status = useBrokerStatus(broker);
  const [shown, more] = useFirst(data?.items ?? [], FIRST_SHOWN);

  function captured(queue: string): void {
    router.refresh();
    onCaptured?.(queue);
  }

  return (
    <Panel
      flush
      title="Suggested queues"
      description="Their names or bindings suggest that these queues hold dead letters."
      actions={<BrokerPicker value={broker} onChange={setBroker} />}
    >
      {error ? (
        <p className="wrap-anywhere p-4 text-muted">
          {status?.state === "down"
            ? `${status.detail} Nothing is captured until Nixie can connect.`
            : `${error.message} You can still enter a queue's name yourself.`}
        </p>
      ) : !data ? (
        <SkeletonRows />
      ) : shown.length === 0 ? (
        <p className="p-4 text-muted">
          Nixie found no dead-letter queue that is not captured yet. The{" "}
          <Link href={withQuery("/doctor", { broker })} className="link">
            doctor
          </Link>{" "}
          can add one to a queue that has none.
        </p>
      ) : (
        <ul className="divide-y">
          {shown.map((suggestion) => (
            <SuggestionRow key={suggestion.queue} broker={broker} suggestion={suggestion} onCaptured={captured} />
          ))}
        </ul>
      )}
      {more}
    </Panel>
  );
}
