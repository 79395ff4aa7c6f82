// A selection in words. There are two tellings: one in full, and one without values, which the audit log may keep.
import { plainField } from "@/lib/access/audit-terms";
import { prisma } from "@/lib/db/client";
import { queryOne, sql } from "@/lib/db/sql";
import { nameOf } from "@/lib/search/lens";
import { type Term, termsOf, tryParseSearch } from "@/lib/search/syntax";
import { formatCount } from "@/lib/support/format";
import { currentCause } from "./cause-links";
import { causeIdsOf, type Filter, type JobOutcome } from "./filter-schema";

export interface Description {
  /** It holds nothing that a message said or a person typed, other than the names of queues, exchanges and brokers. */
  bare: string;
  full: string;
}

/** It never quotes the cause's error text or a part's value. Those may come from a body, which not every reader may see. */
async function causeInWords(groupId: string): Promise<Description> {
  const { id } = await currentCause(groupId);
  const cause = await queryOne<{ queue: string | null; type: string | null; hasText: boolean; part: string | null }>(
    sql`SELECT queue, error_type AS type, pattern IS NOT NULL AS "hasText", part->0->>'kind' AS part
        FROM cause WHERE group_id = ${id} ORDER BY merged, id LIMIT 1`,
  );
  const origin = cause?.queue ? `from ${cause.queue} ` : "";
  if (cause?.part === "overflow") return both(`${origin}past its limit of causes`);
  if (cause && !cause.type && !cause.hasText && !cause.part) return both(`${origin}with no error text`);
  const bare = `${origin}with ${cause?.part ? "one part of a split cause" : "one cause"}`;
  if (!cause?.type) return both(bare);
  return { bare, full: `${origin}with ${cause.type}${cause.part ? ", in one part of that cause" : ""}` };
}

const both = (words: string): Description => ({ bare: words, full: words });

const NAMED_CAUSES = 3;

async function causesInWords(ids: string[]): Promise<Description> {
  const named = await Promise.all(ids.slice(0, NAMED_CAUSES).map(causeInWords));
  if (named[0] && ids.length === 1) return named[0];
  const bare = `with one of ${formatCount(ids.length, "cause")}`;
  const texts = new Set(named.map(({ full }) => full));
  if (texts.size < named.length) return both(bare);
  const more = ids.length > NAMED_CAUSES ? `, or of ${formatCount(ids.length - NAMED_CAUSES, "more cause")}` : "";
  return { bare, full: [...texts].join(", or ") + more };
}

async function jobInWords(job: string, outcome: JobOutcome = "all"): Promise<string> {
  // A message that the broker confirmed may still fail in its consumer, so it is only called sent.
  const hasSent =
    outcome === "succeeded" &&
    (await queryOne(sql`SELECT id FROM send WHERE job_id = ${job} AND state = 'sent' LIMIT 1`));
  return {
    all: `of job ${job}`,
    succeeded: `that job ${job} ${hasSent ? "sent" : "changed"}`,
    failedAgain: `that failed again after job ${job}`,
    unsendable: `that job ${job} could not send`,
    skipped: `that job ${job} skipped`,
    stillDeleted: `that job ${job} deleted`,
  }[outcome];
}

async function ruleInWords(id: string): Promise<Description> {
  const rule = await prisma().rule.findUnique({ where: { id: BigInt(id) }, select: { name: true } });
  const bare = `that rule ${id} is about to retry`;
  return { bare, full: rule ? `that the rule "${rule.name}" is about to retry` : bare };
}

const REASON_WORDS: Record<string, string> = {
  rejected: "that were rejected",
  error: "that their consumer reported",
  expired: "that expired",
  delivery_limit: "that reached the delivery limit",
  maxlen: "that a full queue pushed out",
  unknown: "that failed for an unknown reason",
};

function reasonInWords(reason: string): Description {
  if (Object.hasOwn(REASON_WORDS, reason)) return both(REASON_WORDS[reason] as string);
  return { bare: "with one reason", full: `with the reason "${reason}"` };
}

const TERM_WORDS = {
  word: "text",
  error: "error",
  key: "routing key",
  queue: "queue",
  reason: "reason",
  type: "type",
  after: "time",
  before: "time",
};

function fieldOf(term: Term): string {
  if (term.field === "has") return plainField(nameOf(term.place));
  return "path" in term ? plainField(nameOf(term)) : TERM_WORDS[term.field];
}

const LIST = new Intl.ListFormat("en-GB");

function searchInWords(q: string): Description {
  const fields = new Set(termsOf(tryParseSearch(q) ?? []).map(fieldOf));
  return { bare: `matching a search by ${LIST.format(fields)}`, full: `matching ${q}` };
}

/** Readers are in many zones, and these words are stored. */
const timeInWords = (instant: string): string =>
  new Date(instant)
    .toISOString()
    .replace("T", " ")
    .replace(/(?::00)?\.\d+Z$/, " UTC");

const ABSENT_WORDS = { queue: "with no known queue", type: "with no type", exchange: "for the default exchange" };

export async function describeFilter(filter: Filter): Promise<Description> {
  const { state, queue, cause, reason, type, exchange, without, broker, rule, job, outcome, from, to, q } = filter;
  const phrases = [
    state === "any" ? "all messages" : `all ${state} messages`,
    queue && `from ${queue}`,
    cause && (await causesInWords(causeIdsOf(cause))),
    type && { bare: "of one type", full: `of type ${type}` },
    exchange && `for exchange ${exchange}`,
    without && ABSENT_WORDS[without],
    broker && `on broker ${broker}`,
    reason && reasonInWords(reason),
    rule && (await ruleInWords(rule)),
    job && (await jobInWords(job, outcome)),
    from && `since ${timeInWords(from)}`,
    to && `before ${timeInWords(to)}`,
    q?.trim() && searchInWords(q.trim()),
  ].flatMap((phrase) => (phrase ? [typeof phrase === "string" ? both(phrase) : phrase] : []));
  return { bare: phrases.map(({ bare }) => bare).join(" "), full: phrases.map(({ full }) => full).join(" ") };
}
