// A requeue with a patch. Each send carries its patched copy, as an edit's does, so the history has exactly what was sent.

import { setImmediate as yieldTurn } from "node:timers/promises";
import { type Actor, requirePermission } from "@/lib/access/permissions";
import { type Difference, differenceBetween } from "@/lib/codec/difference";
import { openReplay } from "@/lib/codec/replay";
import type { Arrival } from "@/lib/codec/types";
import { copyOut } from "@/lib/db/copy-out";
import { query, sql } from "@/lib/db/sql";
import type { Seen } from "@/lib/lifecycle/records";
import { type Masks, NO_MASKS } from "@/lib/masks/masks";
import { maskMessage } from "@/lib/masks/message";
import { recordReveal } from "@/lib/masks/reveal";
import { sightOf } from "@/lib/masks/sight";
import { loadMasks, masksFor } from "@/lib/masks/store";
import { loadProtobufTypes } from "@/lib/protobuf/loader";
import { readHints } from "@/lib/records/hints";
import { type MaskedPatch, patchMasked, requireBlindPatch } from "@/lib/repair/masked";
import { withoutMaskedValues } from "@/lib/repair/others-patches";
import { LARGEST_PATCHED_BYTES, patcherOf, TOO_LARGE } from "@/lib/repair/patch";
import type { Patch } from "@/lib/repair/schema";
import { signatureWarnings } from "@/lib/repair/signatures";
import { groupBy } from "@/lib/support/collections";
import { conflict, notFound } from "@/lib/support/errors";
import { CHUNK_SIZE, requireRepairPermission } from "./freeze";
import { type Batch, type Part, takeItems } from "./parts";
import { type JobRow, type PartState, readJobRow } from "./rows";

const BATCH_BYTES = 8 * 1024 * 1024;
// Small bodies can expand a thousandfold, so time bounds a batch as well.
const BATCH_MS = 500;
const TURN_MS = 5;

type StoredArrival = Arrival & { broker: string; queue: string | null; size: number };

type Outcome = MaskedPatch & { arrival: StoredArrival };

/** The arrivals of the first of these records, up to `BATCH_BYTES`. One that has been purged is null. */
export function readArrivals(records: Seen[]): Promise<(StoredArrival | null)[]> {
  const list = (key: keyof Seen): string => `{${records.map((record) => record[key])}}`;
  return copyOut(
    sql`SELECT (SELECT broker FROM cause WHERE id = p.cause_id), (SELECT queue FROM cause WHERE id = p.cause_id),
               p.size, p.source_queue, p.exchange, p.routing_key, p.properties,
               CASE WHEN p.size > ${LARGEST_PATCHED_BYTES} THEN '' ELSE p.body END
        FROM (SELECT id, attempt, place, sum(bytes) OVER (ORDER BY place ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW) AS bytes_before
              FROM unnest(${list("id")}::bigint[], ${list("attempt")}::int[]) WITH ORDINALITY AS r (id, attempt, place)
              LEFT JOIN LATERAL (SELECT size + octet_length(properties) AS bytes FROM payload
                                 WHERE message_id = r.id AND attempt = r.attempt OFFSET 0) p ON true
              ORDER BY place OFFSET 0) r
        LEFT JOIN LATERAL (SELECT * FROM payload WHERE message_id = r.id AND attempt = r.attempt OFFSET 0) p ON true
        WHERE coalesce(bytes_before, 0) < ${BATCH_BYTES} ORDER BY place`,
    (row) =>
      row.takeNull()
        ? null
        : {
            broker: row.text(),
            queue: row.takeNull() ? null : row.text(),
            size: row.integer(),
            sourceQueue: row.takeNull() ? null : row.text(),
            exchange: row.text(),
            routingKey: row.bytes(),
            properties: row.bytes(),
            body: row.bytes(),
          },
  );
}

/** Patches the first of these records, at least one, for as long as `take` answers true and the batch has room. */
async function patchSome<Record extends Seen>(
  records: Record[],
  patch: Patch,
  masks: Masks,
  take: (record: Record, outcome: Outcome | null) => boolean,
): Promise<void> {
  const [arrivals, hints, typesOf] = await Promise.all([readArrivals(records), readHints(), loadProtobufTypes()]);
  const patcher = patcherOf(patch);

  function patchOne(arrival: StoredArrival): Outcome {
    const { outgoing, isRemoved } = openReplay(arrival, hints(arrival.broker, arrival.sourceQueue));
    if (arrival.body.length < arrival.size)
      return { arrival, before: outgoing, patched: { kind: "unfit", reason: TOO_LARGE } };
    const message = maskMessage(masks, arrival, typesOf(arrival.queue));
    return { arrival, ...patchMasked(message, outgoing, patch, (content) => patcher(content, isRemoved)) };
  }

  const startedAt = performance.now();
  let [turnAt, bytes] = [startedAt, 0];
  for (const [index, arrival] of arrivals.entries()) {
    const outcome = arrival && patchOne(arrival);
    if (outcome?.patched.kind === "changed") bytes += outcome.patched.content.body.length;
    if (!take(records[index] as Record, outcome) || bytes > BATCH_BYTES) return;
    if (performance.now() - turnAt < TURN_MS) continue;
    // This process also reads confirms and renews leases, or serves pages.
    await yieldTurn();
    turnAt = performance.now();
    if (turnAt - startedAt > BATCH_MS) return;
  }
}

const NOTHING_TO_CHANGE = "The repair found nothing to change in it.";

/** As `takeItems`, with each item's patched copy or the reason why it has none. Only those with a copy count against the limits. */
export async function takePatchedItems(
  job: JobRow,
  parts: Part[],
  states: PartState[],
  allowances: number[],
  most: number,
): Promise<Batch> {
  // Where most messages are skipped, a careful job would otherwise creep through them twenty at a time.
  const reach = Math.ceil((job.cursor + 1) / (job.queued + 1));
  const widened = allowances.map((count) => count * reach);
  const take = (own: PartState[], count: number): Promise<Batch> => takeItems(job, parts, own, widened, count);
  const tentative = structuredClone(states);
  const batch = await take(tentative, Math.min(most * reach, CHUNK_SIZE));

  const room = [...allowances];
  let [left, done] = [most, 0];
  await patchSome(batch.items, job.patch ?? [], job.masked ? await loadMasks() : NO_MASKS, (item, outcome) => {
    const patched = outcome?.patched;
    if (patched?.kind === "changed") {
      if (left === 0 || room[item.part] === 0) return false;
      item.edit = patched.content;
      room[item.part] = (room[item.part] ?? 0) - 1;
      left--;
    } else if (patched) item.unfit = patched.kind === "unfit" ? patched.reason : NOTHING_TO_CHANGE;
    done++;
    return true;
  });
  // Taking fewer gives the same items up to there, and leaves the parts' positions right after them.
  if (done < batch.items.length) await take(states, done);
  else Object.assign(states, tentative);
  return { ...batch, items: batch.items.slice(0, done) };
}

export interface Counted {
  text: string;
  count: number;
  /** One of the messages that it is about. */
  example: string;
}

/** The counts are of `checked` messages, spread over the set. They are exact when that is all of them. */
export interface RepairPreview {
  checked: number;
  changed: number;
  /** The patch finds nothing to change in them. */
  unchanged: number;
  /** Why it cannot be applied to the rest. */
  unfit: Counted[];
  warnings: Counted[];
  samples: { id: string; difference: Difference }[];
}

const MOST_CHECKED = 10_000;
const CHECK_MS = 1500;
const SAMPLES = 3;
const MOST_TEXTS = 10;

function countTexts(found: [id: string, text: string][]): Counted[] {
  return [...groupBy(found, ([, text]) => text)]
    .map(([text, alike]) => ({ text, count: alike.length, example: alike[0][0] }))
    .sort((a, b) => b.count - a.count)
    .slice(0, MOST_TEXTS);
}

/** In an order of which any start is spread over the whole set, since the time may not be enough for all. */
function spreadOver({ id, total }: JobRow): Promise<(Seen & { isFailed: boolean })[]> {
  const stride = Math.ceil(total / MOST_CHECKED) || 1;
  return query(
    sql`SELECT item.id, item.attempt, item.state::text = 'failed' AS "isFailed"
        FROM job_chunk, unnest(ids, attempts, states) WITH ORDINALITY AS item (id, attempt, state, place)
        WHERE job_id = ${id} AND (${stride === 1} OR hashint8(item.id) % ${stride}::int = 0)
        ORDER BY hashint8(-item.id)`,
  );
}

/** Says what a patch would do to the messages that a preview froze. It changes nothing. */
export async function previewRepair(actor: Actor, id: string, patch: Patch): Promise<RepairPreview> {
  const job = await readJobRow(id);
  requireRepairPermission(actor, job.action);
  if (job.state !== "draft") throw conflict(`Job ${id} has been started already.`);
  const sight = await sightOf(actor);
  requireBlindPatch(patch, sight.masks);
  const records = await spreadOver(job);
  const revealed: string[] = [];
  const result = { checked: 0, changed: 0, unchanged: 0, samples: [] as RepairPreview["samples"] };
  const [unfit, warnings]: [[string, string][], [string, string][]] = [[], []];

  function tally(record: (typeof records)[number], outcome: Outcome | null): boolean {
    result.checked++;
    if (!outcome || !record.isFailed) unfit.push([record.id, "It is not a failed message."]);
    else if (outcome.patched.kind === "unfit") unfit.push([record.id, outcome.patched.reason]);
    else if (outcome.patched.kind === "unchanged") result.unchanged++;
    else {
      const { arrival, before, after = before, patched } = outcome;
      if (++result.changed <= SAMPLES) {
        result.samples.push({ id: record.id, difference: differenceBetween(before, after) });
        if (!sight.lifted.isEmpty && sight.look(arrival).reveals) revealed.push(record.id);
      }
      for (const text of [...signatureWarnings(before, after), ...patched.retyped]) warnings.push([record.id, text]);
    }
    return true;
  }

  const deadline = performance.now() + CHECK_MS;
  while (result.checked < records.length && performance.now() < deadline) {
    await patchSome(records.slice(result.checked, result.checked + CHUNK_SIZE), patch, sight.masks, tally);
  }
  if (revealed.length > 0) await recordReveal(actor, `job ${id}`, { ids: revealed });
  return { ...result, unfit: countTexts(unfit), warnings: countTexts(warnings) };
}

export async function readPatch(actor: Actor, id: string): Promise<Patch> {
  requirePermission(actor, "bodies");
  const job = await readJobRow(id);
  if (!job.patch) throw notFound(`A patch of job ${id}`);
  return job.actor === actor.name ? job.patch : withoutMaskedValues(job.patch, await masksFor(actor), !job.masked);
}
