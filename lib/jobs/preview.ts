import type { Actor } from "@/lib/access/permissions";
import { mayImpersonate } from "@/lib/broker/impersonation";
import { findBroker } from "@/lib/broker/lookup";
import { exchangeExists, readQueue } from "@/lib/broker/passive";
import { handBackWarnings, hasOthersUserId } from "@/lib/codec/hand-back";
import type { Arrival } from "@/lib/codec/types";
import { replayWarnings } from "@/lib/codec/warnings";
import { query, sql } from "@/lib/db/sql";
import { type ErasurePreview, previewErasure } from "@/lib/erasure/preview";
import type { Destination } from "@/lib/lifecycle/sends";
import { readHints } from "@/lib/records/hints";
import { groupBy, sum } from "@/lib/support/collections";
import { errorText } from "@/lib/support/errors";
import { readQueueFacts } from "@/lib/topology/queue-facts";
import { destinationOf } from "./destinations";
import { CHUNK_SIZE, freeze } from "./freeze";
import { capturedAmong } from "./hand-back";
import { toJob } from "./read";
import { previewRepair, type RepairPreview } from "./repair";
import { type JobRow, readJobRow } from "./rows";
import type { DestinationChoice, DraftRequest, Job } from "./schemas";
import { requireChoiceInScope } from "./scope";

export interface DestinationReport extends Destination {
  broker: string;
  count: number;
  /** The origins whose messages go here. */
  from: (string | null)[];
  /** Nixie captures this queue, and would take the messages straight back. */
  captured: boolean;
  /** Null when it could not be asked; `problem` then says why. */
  exists: boolean | null;
  problem: string | null;
  consumers: number | null;
  depth: number | null;
  lengthLimit: number | null;
}

export interface Preview extends Job {
  /** What the search behind the selection could not look at. */
  omitted: string[];
  destinations: DestinationReport[];
  /** Out of `checked` messages, spread over the set. */
  warnings: { text: string; count: number }[];
  checked: number;
  /** How many have no id and look exactly like another stored message. Each is sent, since they may be distinct. */
  possibleDuplicates: number;
  /** What the request's patch would do, if it has one. */
  repair?: RepairPreview;
  /** What an erasure takes. */
  erasure?: ErasurePreview;
}

const POSSIBLE_DUPLICATES =
  "A message without an id looks exactly like another one, and may be a duplicate of it. " +
  "They may also be distinct, so each is kept and sent.";
const MOST_ASKED = 40;
const SAMPLE = 300;
const SAMPLE_BODY_BYTES = 64 * 1024;

async function askAbout(broker: string, { route, target }: Destination): Promise<Partial<DestinationReport>> {
  try {
    const config = findBroker(broker);
    if (route === "exchange") return { exists: await exchangeExists(config, target) };
    const [queue, facts] = await Promise.all([readQueue(config, target), readQueueFacts(config, target)]);
    return queue
      ? { exists: true, depth: queue.depth, consumers: queue.consumers, lengthLimit: facts?.maxLength ?? null }
      : { exists: false };
  } catch (error) {
    return { problem: errorText(error) };
  }
}

async function reportOn(job: JobRow, choice: DestinationChoice): Promise<DestinationReport[]> {
  const routed = job.origins.map((origin) => ({ ...origin, ...destinationOf(job.action, choice, origin.target) }));
  const groups = [...groupBy(routed, ({ broker, target }) => `${broker} ${target}`).values()];
  const captured = await capturedAmong(routed.map(({ broker, target }) => ({ broker, queue: target })));
  return Promise.all(
    groups.map(async (group, index) => {
      const { broker, route, target } = group[0];
      const known = route === "exchange" || target !== "";
      return {
        broker,
        route,
        target,
        count: sum(group.map(({ count }) => count)),
        from: group.map(({ queue }) => queue),
        captured:
          route !== "exchange" && captured.some((source) => source.broker === broker && source.queue === target),
        exists: null,
        problem: null,
        consumers: null,
        depth: null,
        lengthLimit: null,
        ...(known && index < MOST_ASKED ? await askAbout(broker, group[0]) : {}),
      };
    }),
  );
}

/** Where a previewed set would go under another choice of destination. */
export async function checkDestinations(id: string, choice: DestinationChoice): Promise<DestinationReport[]> {
  const job = await readJobRow(id);
  await requireChoiceInScope(job, choice);
  return reportOn(job, choice);
}

async function warnOfHandingBack(arrivals: (Arrival & { broker: string })[]): Promise<string[]> {
  const texts: string[] = [];
  for (const [broker, alike] of groupBy(arrivals, (arrival) => arrival.broker)) {
    const config = findBroker(broker);
    // A broker that does not answer shows among the destinations, and the warning then errs on the safe side.
    const impersonates =
      alike.some((arrival) => hasOthersUserId(arrival, config.user)) &&
      (await mayImpersonate(config).catch(() => false));
    texts.push(...alike.flatMap((arrival) => handBackWarnings(arrival, impersonates ? null : config.user)));
  }
  return texts;
}

async function sampleWarnings(job: JobRow): Promise<Pick<Preview, "warnings" | "checked">> {
  const stride = Math.max(Math.ceil(job.total / SAMPLE), 1);
  const [hints, rows] = await Promise.all([
    readHints(),
    query<Arrival & { broker: string; size: number }>(
      sql`SELECT c.broker, p.source_queue AS "sourceQueue", p.exchange, p.routing_key AS "routingKey", p.properties,
                 p.size, substring(p.body FOR ${SAMPLE_BODY_BYTES}::int) AS body
          FROM job_chunk k
          CROSS JOIN generate_series((${stride}::int - k.seq * ${CHUNK_SIZE}::int % ${stride}::int) % ${stride}::int + 1, cardinality(k.ids), ${stride}::int) AS i
          CROSS JOIN LATERAL (SELECT * FROM payload WHERE message_id = k.ids[i] AND attempt = k.attempts[i] OFFSET 0) p
          JOIN cause c ON c.id = p.cause_id
          WHERE k.job_id = ${job.id}`,
    ),
  ]);
  const now = new Date();
  const texts =
    job.action === "handBack"
      ? await warnOfHandingBack(rows)
      : rows.flatMap((row) => replayWarnings(row, hints(row.broker, row.sourceQueue), now, row.size));
  return {
    checked: rows.length,
    warnings: [...groupBy(texts, (text) => text)].map(([text, { length }]) => ({ text, count: length })),
  };
}

/** Freezes the selection and says what acting on it would do. Nothing changes until `startJob`. */
export async function previewJob(actor: Actor, request: DraftRequest): Promise<Preview> {
  const { id, omitted, possibleDuplicates } = await freeze(actor, request);
  const job = await readJobRow(id);
  const shown = { ...toJob(job), scope: job.search?.words ?? job.scope, omitted, possibleDuplicates };
  const erasure = job.action === "erase" ? await previewErasure(id) : undefined;
  if (job.action !== "requeue" && job.action !== "handBack")
    return { ...shown, destinations: [], warnings: [], checked: 0, erasure };
  const [destinations, sampled] = await Promise.all([reportOn(job, {}), sampleWarnings(job)]);
  // Counted over the whole set, and so put on the sample's scale.
  const count = Math.ceil((possibleDuplicates * sampled.checked) / job.total);
  if (possibleDuplicates > 0) sampled.warnings.push({ text: POSSIBLE_DUPLICATES, count });
  const repair = request.patch && (await previewRepair(actor, id, request.patch));
  return { ...shown, destinations, ...sampled, repair };
}

/** Whether a person should see the preview first, even for messages they picked one by one. */
export function needsALook({ action, total, destinations, warnings, repair }: Preview): boolean {
  if (repair || ["delete", "move", "cancel", "handBack", "erase"].includes(action)) return true;
  // Several messages get the choice of going carefully.
  if (action === "retryNow") return total > 1;
  if (action !== "requeue" && action !== "sendNow") return false;
  return total > 1 || warnings.length > 0 || destinations.some(({ exists, captured }) => !exists || captured);
}
