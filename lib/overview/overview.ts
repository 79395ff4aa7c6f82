import { countOpenAlerts } from "@/lib/alerts/list";
import type { Source } from "@/lib/capture/source-schema";
import { listSources } from "@/lib/capture/sources";
import { query, queryOne, sql } from "@/lib/db/sql";
import type { State } from "@/lib/records/states";
import { readSystemStatus } from "@/lib/status/heartbeat";
import { readLastingWaits } from "@/lib/status/send-waits";
import type { SendWait, SystemStatus } from "@/lib/status/types";
import { callerScope, unscoped } from "@/lib/support/caller";
import { isOwnQueue } from "@/lib/support/own-queues";
import { hasBroker, isLimited } from "@/lib/support/scope";
import { type CriticalFindings, recentCriticalFindings } from "./critical-findings";

/** What every screen shows around itself: counts in the sidebar, and banners for whatever is wrong. */
export interface Overview extends SystemStatus {
  sources: Source[];
  /** How the queues outside the caller's scope are captured, where their own failures may arrive too. */
  otherSources: "none" | "capturing" | "interrupted";
  counts: Partial<Record<State, number>>;
  openJobs: number;
  waits: SendWait[];
  alerts: { open: number; unacknowledged: number };
  /** Null when not asked for, and until a broker has been looked at. */
  findings: CriticalFindings | null;
}

async function readOtherSources(): Promise<Overview["otherSources"]> {
  const scope = callerScope();
  if (!isLimited(scope)) return "none";
  const others = (await unscoped(listSources)).filter(
    ({ broker, queue, paused }) => !paused && hasBroker(scope, broker) && !isOwnQueue(scope, broker, queue),
  );
  if (others.length === 0) return "none";
  return others.some(({ status }) => status === "stalled" || status === "held") ? "interrupted" : "capturing";
}

/** Findings cost the brokers a reading now and then, so a script that only polls the status goes without. */
export async function readOverview({ findings = false } = {}): Promise<Overview> {
  const [system, sources, otherSources, counts, jobs, waits, alerts] = await Promise.all([
    readSystemStatus(),
    listSources(),
    readOtherSources(),
    query<{ state: State; n: number }>(sql`SELECT state, sum(n)::int AS n FROM message_count GROUP BY 1`),
    queryOne<{ n: number }>(sql`SELECT count(*)::int AS n FROM job WHERE state IN ('running', 'paused')`),
    readLastingWaits(),
    countOpenAlerts(),
  ]);
  return {
    ...system,
    sources,
    otherSources,
    waits,
    alerts,
    findings: findings ? recentCriticalFindings() : null,
    counts: Object.fromEntries(counts.map(({ state, n }) => [state, n])),
    openJobs: jobs?.n ?? 0,
  };
}
