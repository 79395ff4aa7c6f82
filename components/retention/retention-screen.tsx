"use client";

import type { ReactNode } from "react";
import { useApi } from "@/components/ui/api";
import { Callout } from "@/components/ui/callout";
import type { RetentionReport } from "@/lib/retention/schemas";
import { PurgesPanel } from "./purges-panel";
import { RetentionForm } from "./retention-form";
import { StoragePanel } from "./storage-panel";

const isPurging = (report?: RetentionReport): boolean => report?.purges.some(({ finishedAt }) => !finishedAt) ?? false;
const refreshInterval = (report?: RetentionReport): number => (isPurging(report) ? 1000 : 5000);

export function RetentionScreen({ first }: { first: RetentionReport }): ReactNode {
  const { data: report = first, error, mutate } = useApi<RetentionReport>("/api/v1/retention", { refreshInterval });
  return (
    <>
      {error && <Callout tone="warning">These figures may be out of date. {error.message}</Callout>}
      <StoragePanel report={report} />
      <RetentionForm settings={first.settings} onSaved={() => mutate()} />
      <PurgesPanel report={report} onStarted={() => mutate()} />
    </>
  );
}
