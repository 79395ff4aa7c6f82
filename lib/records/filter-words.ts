import { queryOne, sql } from "@/lib/db/sql";
import type { Filter } from "./filter-schema";

async function causeInWords(groupId: string): Promise<string> {
  const cause = await queryOne<{ queue: string | null; error: string | null }>(
    sql`SELECT queue, coalesce(error_type, left(pattern, 80)) AS error FROM cause WHERE group_id = ${groupId} LIMIT 1`,
  );
  return `${cause?.queue ? `from ${cause.queue} ` : ""}with ${cause?.error ?? "no error text"}`;
}

/** For jobs and the audit log. */
export async function describeFilter(filter: Filter): Promise<string> {
  const { state, queue, cause, reason, type, exchange, without, broker, rule, job, outcome, from, to, q } = filter;
  return [
    state === "any" ? "all messages" : `all ${state} messages`,
    queue && `from ${queue}`,
    cause && (await causeInWords(cause)),
    reason && `with reason ${reason}`,
    type && `of type ${type}`,
    exchange && `for exchange ${exchange}`,
    without && `with no ${without}`,
    broker && `on broker ${broker}`,
    rule && `of rule ${rule}`,
    job && `of job ${job}${outcome && outcome !== "all" ? ` (${outcome})` : ""}`,
    from && `since ${from}`,
    to && `before ${to}`,
    q?.trim() && `matching ${q.trim()}`,
  ]
    .filter(Boolean)
    .join(" ");
}
