"use client";

import type { ReactNode } from "react";
import { useApi } from "@/components/ui/api";
import { Select } from "@/components/ui/input";
import type { Completions } from "@/lib/search/completion";
import { useView } from "./use-view";

export function QueueFilter(): ReactNode {
  const { view, change } = useView();
  const known = useApi<Completions>("/api/v1/search/completions", { refreshInterval: 30_000 }).data?.["queue:"] ?? [];
  const queues = [...new Set([...known, ...(view.queue ? [view.queue] : [])])].sort();
  return (
    <Select
      aria-label="Origin queue"
      className="w-40"
      value={view.queue ?? ""}
      onChange={({ target }) => change({ queue: target.value || null })}
    >
      <option value="">All queues</option>
      {queues.map((queue) => (
        <option key={queue}>{queue}</option>
      ))}
    </Select>
  );
}
