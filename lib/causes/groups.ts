import type { z } from "zod";
import type { Actor } from "@/lib/access/permissions";
import { withFilter } from "@/lib/records/filter";
import type { Filter } from "@/lib/records/filter-schema";
import { readNotes } from "./notes";
import { describeParts } from "./parts";
import { type RankedGroup, rankGroups } from "./ranking";
import { isOverflow } from "./rows";
import type { Causes, causesQuerySchema, Grouping } from "./schemas";
import { auditTitles, withShownTitles } from "./titles";

/** The messages cannot say: a requeue takes them off the list, and a second failure moves their time. */
function firstSeen({ oldest, sighted, reasons }: RankedGroup): number {
  return Math.min(oldest ?? Date.now(), (reasons.includes("scheduled") ? null : sighted) ?? Number.POSITIVE_INFINITY);
}

function filterOf(row: RankedGroup, by: Grouping): Partial<Filter> {
  if (by === "cause") return { cause: row.groupId };
  if (by === "reason") return { reason: row.reasons[0] };
  if (by === "type") return row.messageTypes[0] ? { type: row.messageTypes[0] } : { without: "type" };
  return { broker: row.broker, ...(row.queue ? { queue: row.queue } : { without: "queue" }) };
}

export async function listCauses(
  request: z.output<typeof causesQuerySchema> & { timeZone?: string },
  actor: Actor,
): Promise<Causes> {
  const { by, range, limit, timeZone, ...rest } = request;
  const {
    items: rows,
    trends,
    ...overall
  } = await withFilter(rest, actor, async (open) => {
    const filter = await open.compile();
    const ranking = await rankGroups(filter, by, limit, range, timeZone);
    return {
      ...ranking,
      items: await withShownTitles(ranking.items, open.search.lens, filter.tx),
      omitted: await open.omitted(filter),
      hints: await open.hints(),
    };
  });
  await auditTitles(
    actor,
    rows.filter(({ causes }) => causes === 1),
    "a list of causes",
  );
  const notes = await readNotes(by === "cause" ? rows.map((row) => row.groupId) : []);
  const hasQueue = by === "cause" || by === "queue";
  return {
    items: rows.map((row, index) => ({
      filter: filterOf(row, by),
      broker: hasQueue ? row.broker : null,
      queue: hasQueue ? row.queue : null,
      reasons: row.reasons,
      messageTypes: row.messageTypes,
      errorType: row.causes === 1 && !isOverflow(row.part) ? row.errorType : null,
      pattern: row.causes === 1 ? row.pattern : null,
      part: row.causes === 1 ? describeParts(row.part, actor) : null,
      count: row.count,
      causes: row.causes,
      firstSeen: new Date(firstSeen(row)).toISOString(),
      lastSeen: new Date(row.lastSeen ?? Date.now()).toISOString(),
      trend: trends[index] ?? [],
      note: notes.get(row.groupId) ?? null,
    })),
    ...overall,
  };
}
