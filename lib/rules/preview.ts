import { type Actor, can } from "@/lib/access/permissions";
import { WITH_OUTER_ERROR } from "@/lib/codec/frameworks/known";
import { query, queryOne, sql } from "@/lib/db/sql";
import { followCauses } from "@/lib/records/cause-links";
import { type Item, readItems } from "@/lib/records/items";
import { CLEAR_LENS, readLens } from "@/lib/search/lens";
import { groupBy, sum } from "@/lib/support/collections";
import { type EvictionTest, evictionWarnings } from "./evictions";
import { type ActiveRule, readRivalRules } from "./in-force";
import { checkHeader, seenSubjects } from "./lens";
import { lossWarnings } from "./losses";
import { type CauseFacts, compileMatch, firstMatches, type Matcher, type Subject } from "./match";
import type { PreviewRequest } from "./schemas";

const MOST_CAUSES = 20_000;
const MOST_SAMPLED_CAUSES = 500;
const SAMPLE = 2000;
// Headers can be 128 KiB each.
const SAMPLE_WITH_HEADERS = 500;
const EXAMPLES = 6;
const OUTER_LEFT_OUT =
  "This preview compares only the error that each message shows, and leaves out matches on an outer exception. On new failures, this rule and earlier ones try that too, so they may take more.";
const HIDDEN_RULE_FIRST =
  "An earlier rule would take some of these first. It also covers queues that your access does not include, so you cannot see it.";

export interface MatchPreview {
  /** Stored messages that are failed or retrying, and how many of them match. */
  stored: number;
  matching: number;
  /** How many were read to estimate `matching`; null when it is exact. */
  sampled: number | null;
  examples: Item[];
  /** Earlier rules that would take some of these first. */
  shadowedBy: { id: string; name: string }[];
  /** What the preview leaves out, what the rule would hold or risk losing, and where its sends may wait for room. */
  warnings: string[];
}

type CountedCause = CauseFacts & { id: string; n: number; stored: number };
type Sampled = Subject & { id: string; at: Date; cause: CountedCause };

/** From the running totals, largest first, so that no message is read for it. */
function readCauses(): Promise<CountedCause[]> {
  return query<CountedCause>(
    sql`SELECT c.id, c.group_id AS "groupId", c.broker, c.queue, c.reason, c.message_type AS "messageType", c.error_type AS "errorType", c.pattern, n, stored
        FROM (SELECT cause_id, sum(n)::int AS n, sum(sum(n)) OVER ()::int AS stored FROM message_count
              WHERE state IN ('failed', 'retrying') GROUP BY 1 HAVING sum(n) > 0 ORDER BY 2 DESC LIMIT ${MOST_CAUSES}) counts
        JOIN cause c ON c.id = counts.cause_id ORDER BY n DESC`,
  );
}

/** The newest of each cause. Small causes are read whole, and large ones share what is left of the sample. */
async function readSample(causes: CountedCause[], withHeaders: boolean): Promise<Sampled[]> {
  const smallestFirst = causes.slice(0, MOST_SAMPLED_CAUSES).reverse();
  let left = withHeaders ? SAMPLE_WITH_HEADERS : SAMPLE;
  const quotas = smallestFirst.map(({ n }, index) => {
    const quota = Math.min(n, Math.floor(left / (smallestFirst.length - index)));
    left -= quota;
    return quota;
  });
  const rows = await query<Omit<Sampled, "cause" | "arrival"> & { place: number; properties: Buffer }>(
    sql`SELECT c.place::int, m.id, m.at, m.routing_key AS "routingKey", p.error_message AS "errorMessage", p.properties
        FROM unnest(${smallestFirst.map(({ id }) => id)}::bigint[], ${quotas}::int[]) WITH ORDINALITY AS c (id, quota, place),
        LATERAL (SELECT m.* FROM unnest('{failed,retrying}'::message_state[]) AS wanted (state),
                 LATERAL (SELECT id, at, attempts, routing_key FROM message WHERE cause_id = c.id AND state = wanted.state
                          ORDER BY at DESC, id DESC LIMIT c.quota) m
                 ORDER BY m.at DESC, m.id DESC LIMIT c.quota) m,
        LATERAL (SELECT error_message, CASE WHEN ${withHeaders} THEN properties ELSE '' END AS properties
                 FROM payload WHERE message_id = m.id AND attempt = m.attempts OFFSET 0) p`,
  );
  return rows.map(({ place, properties, ...row }) => ({
    ...row,
    cause: smallestFirst[place - 1] as CountedCause,
    arrival: { properties },
  }));
}

/** Someone who may not see headers learns nothing from a rule that reads them. */
async function readEarlierRules(actor: Actor, id: string | undefined): ReturnType<typeof readRivalRules> {
  const own = await queryOne<{ position: number }>(sql`SELECT position FROM rule WHERE id = ${id ?? null}`);
  return (await readRivalRules()).filter(
    ({ position, definition }) =>
      (!own || position < own.position) && (!definition.match.header || can(actor, "bodies")),
  );
}

/** Finding outer exceptions would take reading whole bodies, so the preview only says when they could change its answer. */
async function outerErrorWarnings(matcher: Matcher, earlier: ActiveRule[], causes: CountedCause[]): Promise<string[]> {
  const readers = [matcher, ...earlier.map((rule) => rule.matcher)].filter(({ readsError }) => readsError);
  const open = causes.filter((cause) => matcher.covers(cause) && readers.some(({ covers }) => covers(cause)));
  if (open.length === 0) return [];
  // One message stands for its cause.
  const found = await queryOne(
    sql`SELECT 1 FROM unnest(${open.map(({ id }) => id)}::bigint[]) AS c (id),
        unnest('{failed,retrying}'::message_state[]) AS wanted (state),
        LATERAL (SELECT id, attempts FROM message WHERE cause_id = c.id AND state = wanted.state
                 ORDER BY at DESC, id DESC LIMIT 1) m,
        LATERAL (SELECT framework FROM payload WHERE message_id = m.id AND attempt = m.attempts OFFSET 0) p
        WHERE p.framework = ANY (${WITH_OUTER_ERROR}::text[]) LIMIT 1`,
  );
  return found ? [OUTER_LEFT_OUT] : [];
}

/** Which stored messages a rule would match, were they to fail now. It reads a bounded number, however many there are. */
export async function previewMatch(actor: Actor, request: PreviewRequest, evicts: EvictionTest): Promise<MatchPreview> {
  const { match, id } = request;
  const lens = await readLens(actor);
  checkHeader(actor, match, lens.masks);
  const matcher = compileMatch(match, await followCauses(match.cause ? [match.cause] : []));
  const [causes, earlier] = await Promise.all([readCauses(), readEarlierRules(actor, id)]);
  const admitted = causes.filter(matcher.admits);
  const rivals = earlier.filter((rule) => admitted.some(rule.matcher.admits));
  const readsHeaders = [match, ...rivals.map(({ definition }) => definition.match)].some(({ header }) => header);
  const readsContent = [{ matcher }, ...rivals].some((rule) => !rule.matcher.byCauseAlone);
  const seen = await seenSubjects(await readSample(admitted, readsHeaders), readsContent ? lens : CLEAR_LENS);
  const sample = [...seen.keys()];
  const verdicts = await firstMatches([{ matcher }], [...seen.values()]);
  const hits = sample.filter((_, index) => verdicts[index]);

  const sampleByCause = groupBy(sample, ({ cause }) => cause);
  const candidates = sum(admitted.map(({ n }) => n));
  const covered = sum([...sampleByCause.keys()].map(({ n }) => n));
  // Each message read stands for its share of its cause.
  const weight = sum(hits.map(({ cause }) => cause.n / (sampleByCause.get(cause)?.length ?? 1)));
  const exact = causes.length < MOST_CAUSES && (matcher.byCauseAlone || sample.length >= candidates);
  const newest = hits.toSorted((a, b) => +b.at - +a.at).slice(0, EXAMPLES);
  const winners = new Set(
    await firstMatches(
      rivals,
      hits.flatMap((hit) => seen.get(hit) ?? []),
    ),
  );
  const takers = rivals.filter((rule) => winners.has(rule));
  const matchedCauses = [...new Set(hits.map(({ cause }) => cause))].sort((a, b) => b.n - a.n);
  return {
    stored: causes[0]?.stored ?? 0,
    matching: matcher.byCauseAlone ? candidates : Math.round((weight * candidates) / Math.max(covered, 1)),
    sampled: exact ? null : sample.length,
    examples: await readItems(
      newest.map((hit) => hit.id),
      actor,
    ),
    shadowedBy: takers.flatMap(({ id, name, isHidden }) => (isHidden ? [] : { id, name })),
    warnings: [
      ...(takers.some(({ isHidden }) => isHidden) ? [HIDDEN_RULE_FIRST] : []),
      ...(await outerErrorWarnings(matcher, earlier, causes)),
      ...(await lossWarnings(request, hits)),
      ...(await evictionWarnings(request, matchedCauses, evicts)),
    ],
  };
}
