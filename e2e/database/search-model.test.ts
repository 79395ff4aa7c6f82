import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { type Actor, ALL_PERMISSIONS } from "@/lib/access/permissions";
import { readBreakdown } from "@/lib/breakdown/breakdown";
import { listCauses } from "@/lib/causes/groups";
import { causesQuerySchema } from "@/lib/causes/schemas";
import { composeProperties } from "@/lib/codec/compose";
import { describeFailure } from "@/lib/codec/describe";
import { transaction } from "@/lib/db/sql";
import { appendAttempts, insertRecords } from "@/lib/lifecycle/arrivals";
import { purgeRecords } from "@/lib/lifecycle/records";
import { enqueueSends } from "@/lib/lifecycle/sends";
import { saveMasks } from "@/lib/mask-settings/manage";
import { draftOfFailure } from "@/lib/records/draft";
import { listQuerySchema } from "@/lib/records/filter-schema";
import { listRecords } from "@/lib/records/list";
import { readCompletions } from "@/lib/search/completion";
import { indexNext, reindex } from "@/lib/search/indexer";
import type { TestDatabase } from "../support/database";
import { enterDatabase } from "../support/in-process";
import { bodyOf, sample, search } from "./search/plain";
import { GUESSES, MASKS, SECRETS, withSecrets } from "./search/secrets";

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const STEPS = Number(process.env.FUZZ_RUNS ?? 40);
const SEARCHES_PER_STEP = 6;
const admin: Actor = { name: "admin", permissions: ALL_PERMISSIONS };

let database: TestDatabase;

async function startAfresh(): Promise<void> {
  await database?.close();
  database = await enterDatabase();
  records.clear();
}
afterAll(() => database?.close());

function draftOf(message) {
  const { queue, tenant, error, correlationId, messageId, authorization, key = "k" } = message;
  const headers = Object.entries({ "x-origin-queue": queue, "x-error-message": error, tenant, authorization });
  const arrival = {
    sourceQueue: "dead",
    exchange: "",
    routingKey: Buffer.from(key),
    body: bodyOf(message),
    properties: composeProperties({
      correlationId,
      messageId,
      headers: Object.fromEntries(headers.filter(([, value]) => value !== undefined)),
    }),
  };
  return draftOfFailure("default", arrival, describeFailure(arrival, {}), new Date());
}

const records = new Map<string, { message: object; attempt: number; state: string }>();
const inState = (state: string, dice: number) =>
  [...records].filter(([id, record]) => record.state === state && (Number(id) + dice) % 4 === 0);

const MOVES = {
  async arrive(messages, dice) {
    // Now and then enough for fields to get parts of their own.
    const arrivals = dice % 5 === 0 ? Array(12).fill(messages).flat() : messages.slice(0, 1 + (dice % 8));
    const stored = await transaction((tx) => insertRecords(tx, arrivals.map(draftOf)));
    for (const [at, { id }] of stored.entries())
      records.set(id, { message: arrivals[at], attempt: 1, state: "failed" });
  },
  async requeue(_, dice) {
    const chosen = inState("failed", dice);
    const requests = chosen.map(([id, { attempt }]) => ({ id, attempt, route: "queue", target: "work" }) as const);
    await transaction((tx) => enqueueSends(tx, { event: "requeue" }, requests, { actor: "test" }));
    for (const [, record] of chosen) record.state = "retrying";
  },
  async failAgain(messages, dice) {
    const sends = await database.sql("SELECT id, message_id FROM send WHERE state = 'due' AND (id + $1) % 2 = 0", [
      dice,
    ]);
    const failures = sends.map(({ id: sendId, message_id: id }, at) => {
      const record = { message: messages[at % messages.length], attempt: records.get(id).attempt + 1, state: "failed" };
      records.set(id, record);
      return { id, sendId, attempt: record.attempt, draft: draftOf(record.message) };
    });
    await transaction((tx) => appendAttempts(tx, failures));
  },
  async purge(_, dice) {
    const ids = inState("failed", dice).map(([id]) => id);
    await transaction((tx) => purgeRecords(tx, ids));
    for (const id of ids) records.delete(id);
  },
  indexOnce: indexNext,
  async indexAll() {
    while (await indexNext());
  },
  reindex: () => transaction(reindex),
};

// Chance alone seldom leaves a replaced arrival in a block too large to be merged.
const OPENING = ["arrive", "indexAll", "requeue", "failAgain", "indexAll"];

const step = fc.record({
  move: fc.constantFrom(...Object.keys(MOVES), "arrive", "arrive", "indexOnce", "indexOnce", "indexOnce"),
  dice: fc.nat(1000),
  messages: fc.array(sample, { minLength: 12, maxLength: 12 }),
  searches: fc.array(search, { minLength: SEARCHES_PER_STEP, maxLength: SEARCHES_PER_STEP }),
});

function drawSteps(count: number) {
  const steps = fc.sample(step, { seed: SEED, numRuns: count });
  for (const [at, move] of OPENING.entries()) Object.assign(steps[at], { move, dice: 0 });
  return steps;
}

test("the index agrees with a plain reading of each search, through requeues, second failures, purges and reindexing", async () => {
  await startAfresh();
  let telling = 0;
  for (const { move, dice, messages, searches } of drawSteps(STEPS)) {
    await MOVES[move](messages, dice);
    for (const [at, { q, test }] of searches.entries()) {
      const matching = [...records].filter(([, { message }]) => test(message) === true);
      const ids = matching.flatMap(([id, { state }]) => (state === "failed" ? Number(id) : []));
      const page = await listRecords(listQuerySchema.parse({ q, limit: 1000 }), admin);
      const found = page.items.map(({ id }) => Number(id));
      const differing = [...found.filter((id) => !ids.includes(id)), ...ids.filter((id) => !found.includes(id))];
      expect(
        differing.slice(0, 2).map((id) => [found.includes(id), JSON.stringify(records.get(String(id)))]),
        q,
      ).toEqual([]);
      expect([page.total, page.counts.retrying], q).toEqual([ids.length, matching.length - ids.length]);
      if (at === 0) expect((await listCauses(causesQuerySchema.parse({ q }), admin)).total, q).toBe(ids.length);
      if (matching.length > 0 && matching.length < records.size) telling++;
    }
  }
  expect(telling).toBeGreaterThan((STEPS * SEARCHES_PER_STEP) / 3);

  await MOVES.indexAll();
  const [indexed] = await database.sql("SELECT sum(records)::int AS n, count(*)::int AS blocks FROM search_block");
  expect(indexed.n).toBe(records.size);
  expect(indexed.blocks).toBeLessThan(10);
}, 600_000);

const masked: Actor = { name: "masked", permissions: ["list", "bodies"] };
const listing: Actor = { name: "listing", permissions: ["list"] };

async function answersTo(q: string, actor: Actor) {
  try {
    const page = await listRecords(listQuerySchema.parse({ q, sort: "routingKey", limit: 1000 }), actor);
    const { total, counts, omitted, hints } = page;
    return { q, ids: page.items.map(({ id }) => id), total, counts, omitted, hints };
  } catch (error) {
    return { q, refused: error.message };
  }
}

/** Without the causes' ids, which are hashes of their errors. */
async function summariesFor(actor: Actor) {
  const { items } = await listCauses(causesQuerySchema.parse({ limit: 500 }), actor);
  const completions = await readCompletions(actor);
  return {
    causes: items.map(({ queue, pattern, count }) => `${queue} ${pattern} ${count}`).sort(),
    completions,
    breakdown: actor === listing ? null : await readBreakdown({ state: "failed", queue: "orders" }, actor),
  };
}

/** Lives through the same steps with other secrets. The masks are saved when the first messages are indexed already. */
async function answersWith(secrets: string[]) {
  await startAfresh();
  const answers = { hidden: [], open: [] };
  for (const [at, { move, dice, messages, searches }] of drawSteps(Math.ceil(STEPS / 4)).entries()) {
    await MOVES[move](withSecrets(messages, secrets, dice), dice);
    if (at === 1) await saveMasks(admin, MASKS);
    if (at === 3) await database.sql("INSERT INTO role (name, permissions) VALUES ('listing', '{list}')");
    if (at < 1) continue;
    const guesses = GUESSES.filter((_, place) => place % 3 === at % 3);
    for (const q of [...guesses, ...searches.slice(0, 2).map(({ q }) => q)])
      answers.hidden.push(await answersTo(q, masked));
    for (const q of guesses.slice(0, 4)) answers.hidden.push(await answersTo(q, listing));
    if (at % 3 === 1) answers.hidden.push(await summariesFor(masked), await summariesFor(listing));
    answers.open.push(await answersTo(guesses[0], admin));
  }
  return answers;
}

test("two stores that differ only in masked values give the same answers to whoever may not see them", async () => {
  const [one, other] = [await answersWith(SECRETS[0]), await answersWith(SECRETS[1])];
  expect(other.hidden).toEqual(one.hidden);
  expect(one.hidden.filter(({ total }) => total > 0).length).toBeGreaterThan(one.hidden.length / 5);
  expect(one.open.filter((answer, at) => answer.total !== other.open[at].total).length).toBeGreaterThan(3);
}, 600_000);
