// What has become of one cause: where its messages are, what was done about them, and whether it is over.
import { type Actor, can } from "@/lib/access/permissions";
import { type CauseSummary, readCause } from "@/lib/causes/notes";
import { describeFailure } from "@/lib/codec/describe";
import { MAX_ENVELOPE_BYTES } from "@/lib/codec/frameworks/reading";
import { allOf, query, queryRow, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { toJobs } from "@/lib/jobs/read";
import { selectJobs } from "@/lib/jobs/rows";
import { ACTIONS, type Action, type Job, replays } from "@/lib/jobs/schemas";
import { draftOfFailure } from "@/lib/records/draft";
import { countsBy, withFilter } from "@/lib/records/filter";
import { readPayload } from "@/lib/records/payloads";
import { FAILURE_STATES, type State } from "@/lib/records/states";
import { readRivalRules } from "@/lib/rules/in-force";
import { type Rule, readRule } from "@/lib/rules/list";
import { type CauseFacts, subjectOf } from "@/lib/rules/match";
import { notFound } from "@/lib/support/errors";
import { type CauseState, stateOf } from "./state";

const LISTED_REQUEUES = 10;
const REQUEUES = (Object.keys(ACTIONS) as Action[]).filter(replays);

export interface Story extends CauseSummary {
  reasons: string[];
  messageTypes: string[];
  state: CauseState;
  counts: Record<(typeof FAILURE_STATES)[number], number>;
  firstSeen: string | null;
  /** Null once both its messages and its chart have been purged. */
  lastSeen: string | null;
  /** The message that failed last, for its error and stack trace. */
  sampleId: string | null;
  /** The first rule in force that would take that message, were it to fail now. */
  rule: Rule | null;
  /** The latest ten, newest first. A job's counts and verdict cover its whole set, of which `messages` had this cause. */
  requeues: { job: Job; messages: number }[];
}

type Member = CauseFacts & { id: string };

interface Edge {
  state: State;
  oldest: Date;
  latest: Date;
  latestId: string;
  causeId: string;
}

/** The two ends of each member's messages in each state. The order is the index's whole key, so none between is read. */
function readEdges(ids: string[], tx: Transaction): Promise<Edge[]> {
  const among = sql`FROM message WHERE cause_id = ANY (ARRAY[c.id]) AND state = s.state`;
  return query<Edge>(
    sql`SELECT s.state, first.at AS oldest, last.at AS latest, last.id AS "latestId", c.id AS "causeId"
        FROM unnest(${ids}::bigint[]) c (id), unnest(${FAILURE_STATES}::message_state[]) s (state),
             LATERAL (SELECT at ${among} ORDER BY cause_id, at LIMIT 1) first,
             LATERAL (SELECT id, at ${among} ORDER BY cause_id DESC, at DESC, id DESC LIMIT 1) last
        ORDER BY last.at DESC, last.id DESC`,
    tx,
  );
}

/** A condition on `job_cause`: the job was for these members, or for a cause that was merged or split into theirs since. */
const isOfJob = (ids: string[]): Sql =>
  sql`group_id IN (WITH RECURSIVE earlier (id) AS (
                     SELECT group_id FROM cause WHERE id = ANY (${ids}::bigint[])
                     UNION SELECT from_id FROM cause_link JOIN earlier ON to_id = earlier.id)
                   SELECT id FROM earlier)`;

interface Times {
  now: Date;
  sighted: Date | null;
  /** The last minute in which the chart has a failure. */
  charted: Date | null;
  lastJob: Date | null;
}

/** These outlast the messages, which may have been purged, or have failed again for another cause. */
function readTimes(ids: string[], tx: Transaction): Promise<Times> {
  const ofMembers = sql`cause_id = ANY (${ids}::bigint[])`;
  return queryRow<Times>(
    sql`SELECT now(), (SELECT min(at) FROM sighting WHERE ${ofMembers}) AS sighted,
               (SELECT max(minute) FROM activity WHERE ${ofMembers} AND failures > 0) AS charted,
               (SELECT max(created_at) FROM job JOIN job_cause ON job_id = id WHERE ${isOfJob(ids)} AND state <> 'draft') AS "lastJob"`,
    tx,
  );
}

async function readRequeues(ids: string[], actor: Actor): Promise<Story["requeues"]> {
  const shares = await query<{ id: string; messages: number }>(
    sql`SELECT j.id, sum(n)::int AS messages FROM job j JOIN job_cause ON job_id = j.id
        WHERE ${isOfJob(ids)} AND j.state <> 'draft' AND j.action = ANY (${REQUEUES}::text[])
        GROUP BY j.id, j.created_at ORDER BY j.created_at DESC LIMIT ${LISTED_REQUEUES}`,
  );
  const jobs = await toJobs(await selectJobs(sql`j.id = ANY (${shares.map(({ id }) => id)}::bigint[])`), actor);
  return shares.flatMap(({ id, messages }) => jobs.filter((job) => job.id === id).map((job) => ({ job, messages })));
}

async function findRule(sampleId: string, cause: CauseFacts, actor: Actor): Promise<Rule | null> {
  const rules = (await readRivalRules()).filter(
    // Someone who may not see headers learns nothing from a rule that reads them.
    ({ matcher, definition }) => matcher.covers(cause) && (!definition.match.header || can(actor, "bodies")),
  );
  if (rules.length === 0) return null;
  const { arrival, hints } = await readPayload(sampleId, undefined, MAX_ENVELOPE_BYTES + 1);
  const failure = describeFailure(arrival, hints);
  const subject = { ...subjectOf(draftOfFailure(cause.broker, arrival, failure, new Date()), failure), cause };
  const rule = rules.find(({ matcher }) => matcher.matches(subject));
  return rule && !rule.isHidden ? readRule(rule.id) : null;
}

const timesOf = (...dates: (Date | null | undefined)[]): number[] => dates.flatMap((date) => date?.getTime() ?? []);
const earliest = (times: number[]): number | null => (times.length > 0 ? Math.min(...times) : null);
const latest = (times: number[]): number | null => (times.length > 0 ? Math.max(...times) : null);
const iso = (time: number | null): string | null => (time === null ? null : new Date(time).toISOString());
const distinct = (names: (string | null)[]): string[] => [...new Set(names.flatMap((name) => name ?? []))].sort();

export async function readStory(id: string, actor: Actor): Promise<Story> {
  const summary = await readCause(id, actor);
  const { members, counts, edges, times } = await withFilter(
    { cause: summary.id, state: "any" },
    actor,
    async (open) => {
      const filter = await open.compile();
      const { tx } = filter;
      const members = await query<Member>(
        sql`SELECT id, group_id AS "groupId", broker, queue, reason, message_type AS "messageType", error_type AS "errorType", pattern
          FROM cause c WHERE ${allOf(filter.cause)} AND reason <> 'scheduled'`,
        tx,
      );
      if (members.length === 0) throw notFound(`Cause ${id}`);
      const ids = members.map((member) => member.id);
      return {
        members,
        counts: await query<{ state: State; n: number }>(countsBy("state", filter), tx),
        edges: await readEdges(ids, tx),
        times: await readTimes(ids, tx),
      };
    },
  );

  const [sample] = edges;
  const sampleCause = members.find((member) => member.id === sample?.causeId);
  const waiting = edges.filter(({ state }) => state === "failed" || state === "retrying");
  const lastFailure = latest(timesOf(sample?.latest, times.charted));
  return {
    ...summary,
    reasons: distinct(members.map(({ reason }) => reason)),
    messageTypes: distinct(members.map(({ messageType }) => messageType)),
    state: stateOf({
      now: times.now.getTime(),
      lastFailure,
      oldestWaiting: earliest(timesOf(...waiting.map(({ oldest }) => oldest))),
      lastJob: times.lastJob?.getTime() ?? null,
    }),
    counts: Object.fromEntries(
      FAILURE_STATES.map((state) => [state, counts.find((row) => row.state === state)?.n ?? 0]),
    ) as Story["counts"],
    firstSeen: iso(earliest(timesOf(times.sighted, ...edges.map(({ oldest }) => oldest)))),
    lastSeen: iso(lastFailure),
    sampleId: sample?.latestId ?? null,
    rule: sample && sampleCause ? await findRule(sample.latestId, sampleCause, actor) : null,
    requeues: await readRequeues(
      members.map((member) => member.id),
      actor,
    ),
  };
}
