"use client";

import { useQueryState } from "nuqs";
import type { ReactNode } from "react";
import { useApi } from "@/components/ui/api";
import { Button } from "@/components/ui/button";
import { Select } from "@/components/ui/input";
import { ErrorState, SkeletonRows } from "@/components/ui/states";
import type { Problem } from "@/lib/support/errors";
import { withQuery } from "@/lib/support/url";

/** Undefined stands for the first connection. */
export type BrokerName = string | undefined;

export function useBroker(): [BrokerName, (name: string) => void] {
  const [broker, setBroker] = useQueryState("broker");
  return [broker ?? undefined, setBroker];
}

export const queueHref = (broker: BrokerName, queue: string): string => withQuery("/queues/detail", { broker, queue });

/** Shown only when there is more than one connection. */
export function BrokerPicker({ value, onChange }: { value: BrokerName; onChange(name: string): void }): ReactNode {
  const brokers = useApi<{ items: { name: string; vhost: string }[] }>("/api/v1/brokers").data?.items ?? [];
  if (brokers.length < 2) return null;
  return (
    <Select aria-label="Broker" value={value ?? brokers[0]?.name} onChange={(event) => onChange(event.target.value)}>
      {brokers.map(({ name, vhost }) => (
        <option key={name} value={name}>
          {name} (vhost {vhost})
        </option>
      ))}
    </Select>
  );
}

/** Stands in for what the broker has not, or not yet, given. */
export function Unread({ error, retry }: { error?: Problem; retry(): void }): ReactNode {
  if (!error) return <SkeletonRows />;
  const needsApi = error.status === 502;
  return (
    <ErrorState
      title={needsApi ? "This needs the broker's management API" : undefined}
      action={<Button onClick={() => retry()}>Try again</Button>}
    >
      <p>{error.message}</p>
      {needsApi && <p className="mt-2">Capturing, requeueing and scheduling work without it.</p>}
    </ErrorState>
  );
}
