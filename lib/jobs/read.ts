// Jobs as the API and the screens show them.

import { type Actor, can } from "@/lib/access/permissions";
import { sql } from "@/lib/db/sql";
import { NO_MASKS } from "@/lib/masks/masks";
import { masksFor } from "@/lib/masks/store";
import { maySeeSearch } from "@/lib/search/others-searches";
import { readSystemStatus } from "@/lib/status/heartbeat";
import { withoutRoutingKey } from "@/lib/status/send-waits";
import type { SystemStatus } from "@/lib/status/types";
import { formatCount, formatNumber } from "@/lib/support/format";
import { inFlight, type JobRow, patchedFields, readJobRow, selectJobs } from "./rows";
import type { Job } from "./schemas";
import { verdictOf } from "./verdict";

export function overrulableOf({ state, options, parked, parts }: JobRow): Job["overrulable"] {
  if (parked.some(({ reason }) => reason === "unknownLimit")) return "unknownLimit";
  const waitsForCare = state === "paused" || (state === "running" && parts.some((part) => part.waitsForCare));
  return options.careful && waitsForCare ? "care" : null;
}

/** A running job may wait for something that its own steps do not see: its broker, or a destination that takes nothing. */
function noteOf(job: JobRow, status?: SystemStatus): string | null {
  if (job.state !== "running") {
    if (!job.onTheirWay) return job.note;
    const were = job.onTheirWay === 1 ? "was already on its way" : "were already on their way";
    return `${job.note} ${formatCount(job.onTheirWay, "message")} ${were}, and may still arrive.`;
  }
  const brokers = status?.brokers.filter(({ name }) => job.origins.some(({ broker }) => broker === name)) ?? [];
  for (const { state, detail } of inFlight(job) > 0 ? brokers : []) {
    if (state === "blocked") return `Waiting, because the broker blocks publishing (${detail}).`;
    if (state === "down") return `Waiting, because the broker cannot be reached. ${detail}`;
  }
  const [first, ...others] = new Set(job.parked.flatMap(({ note }) => note ?? []));
  if (!first) return job.note;
  return others.length > 0 ? `${first} Other destinations that wait too: ${formatNumber(others.length)}.` : first;
}

function secondsLeft(job: JobRow, remaining: number): number | null {
  const done = job.total - remaining;
  if (job.state !== "running" || !job.startedAt || done === 0) return null;
  const measured = done / Math.max((job.now.getTime() - job.startedAt.getTime()) / 1000, 0.1);
  return Math.ceil(
    remaining / (job.options.ratePerSecond ? Math.min(job.options.ratePerSecond, measured * 2) : measured),
  );
}

export function toJob(row: JobRow, status?: SystemStatus): Job {
  const { id, action, state, actor, scope, options, total, onTheirWay } = row;
  const succeeded = row.applied + row.sent;
  const skipped = row.skipped + row.withdrawn;
  const remaining = total - succeeded - skipped - row.unsendable;
  const note = noteOf(row, status);
  return {
    id,
    action,
    state,
    actor,
    scope,
    options,
    patchedFields: patchedFields(row),
    total,
    succeeded,
    failed: row.unsendable,
    skipped,
    failedAgain: row.failedAgain,
    remaining,
    note,
    overrulable: overrulableOf(row),
    onTheirWay,
    verdict: verdictOf(row),
    secondsLeft: note ? null : secondsLeft(row, remaining),
    origins: row.origins.map(({ causes, ...origin }) => origin),
    createdAt: row.createdAt.toISOString(),
    startedAt: row.startedAt?.toISOString() ?? null,
    finishedAt: row.finishedAt?.toISOString() ?? null,
  };
}

/** Without a `reader`, no job shows what it searched for. */
export async function toJobs(rows: JobRow[], reader?: Actor): Promise<Job[]> {
  const anySending = rows.some((row) => row.state === "running" && inFlight(row) > 0);
  const status = anySending ? await readSystemStatus() : undefined;
  const masks = reader ? await masksFor(reader) : NO_MASKS;
  // A note on a destination that waits may name a message's routing key.
  const seesKeys = reader && can(reader, "bodies") && masks.isEmpty;
  return rows.map((row) => {
    const { scope, note, ...job } = toJob(row, status);
    return {
      ...job,
      scope: reader && row.search && maySeeSearch(reader, masks, row.search) ? row.search.words : scope,
      note: note && !seesKeys ? withoutRoutingKey(note) : note,
    };
  });
}

export async function readJob(id: string, reader?: Actor): Promise<Job> {
  const [job] = await toJobs([await readJobRow(id)], reader);
  return job as Job;
}

/** Newest first. Previews that nobody confirmed are left out. */
export async function listJobs(
  request: {
    limit: number;
    cursor?: string;
    active?: boolean;
  },
  reader?: Actor,
): Promise<{ items: Job[]; nextCursor: string | null }> {
  const rows = await selectJobs(
    sql`${request.active ? sql`j.state IN ('running', 'paused')` : sql`j.state <> 'draft'`}
        AND ${request.cursor ? sql`j.id < ${request.cursor}` : sql`true`} ORDER BY j.id DESC LIMIT ${request.limit + 1}`,
  );
  const items = await toJobs(rows.slice(0, request.limit), reader);
  return { items, nextCursor: rows.length > request.limit ? (items.at(-1)?.id ?? null) : null };
}
