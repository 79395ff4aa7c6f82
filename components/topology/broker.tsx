"use client";

import { useQueryState } from "nuqs";
import type { ReactNode } from "react";
import { useBrokerStatus } from "@/components/status/use-overview";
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

export const failedHref = (broker: BrokerName, queue: string): string => withQuery("/messages", { broker, queue });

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

/**
 * Stands in for what the broker has not, or not yet, given. A wrong password or address breaks the management API and
 * everything else alike, so only the workers' own connection can tell whether the rest still works.
 */
export function Unread({ error, retry }: { error?: Problem; retry(): void }): ReactNode {
  const status = useBrokerStatus(useBroker()[0]);
  if (!error) return <SkeletonRows />;
  const action = <Button onClick={() => retry()}>Try again</Button>;
  if (error.status !== 502) return <ErrorState action={action}>{error.message}</ErrorState>;
  if (status?.state === "down") {
    return (
      <ErrorState title="Nixie cannot connect to the broker" action={action}>
        <p>{status.detail}</p>
        <p className="mt-2">Until it can, nothing is captured or sent, and its queues cannot be shown.</p>
      </ErrorState>
    );
  }
  return (
    <ErrorState title="This needs the broker's management API" action={action}>
      <p>{error.message}</p>
      {status?.state === "connected" && (
        <p className="mt-2">
          Nixie is connected to the broker itself. It can capture, requeue and schedule without this API.
        </p>
      )}
    </ErrorState>
  );
}
