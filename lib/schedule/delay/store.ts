import { type BatchWriter, type Captured, writeFailures } from "@/lib/capture/store";
import { readDelay } from "@/lib/codec/delay";
import { bounded } from "@/lib/codec/text";
import type { Arrival, Failure } from "@/lib/codec/types";
import { query, sql, type Transaction } from "@/lib/db/sql";
import { draftOfFailure } from "@/lib/records/draft";
import { hash64 } from "@/lib/records/hashes";
import { databaseNow } from "@/lib/schedule/clock";
import { placeMessages } from "@/lib/schedule/placement";
import { findRefusals } from "@/lib/schedule/refusals";
import { storeScheduled, type Waiting } from "@/lib/schedule/store";
import { type DelayExchange, intakeQueue } from "./schemas";

const keyText = ({ routingKey }: Arrival): string => bounded(routingKey.toString(), 255);

async function readTargets(tx: Transaction, broker: string): Promise<Set<string>> {
  const rows = await query<{ target: string }>(sql`SELECT target FROM delay_exchange WHERE broker = ${broker}`, tx);
  return new Set(rows.map(({ target }) => target));
}

/** A message that was published to a target and arrives here all the same might go round for ever. */
function loopProblem({ exchange }: Arrival): { problem: string } {
  const source = exchange === "" ? "the default exchange" : `exchange "${exchange}"`;
  return { problem: `It came through ${source}, which is a delay exchange's target, so passing it on could loop.` };
}

/**
 * Its origin is the intake queue, whatever its headers claim. A requeue thus brings it back here without
 * `x-delay`, and from here it can only go to the target.
 */
function refused({ broker, name }: DelayExchange, captured: Captured, problem: string, now: Date): Captured {
  const { arrival } = captured.draft;
  const failure: Failure = {
    ...captured.failure,
    originQueue: intakeQueue(name),
    originExchange: name,
    routingKey: keyText(arrival),
    reason: "error",
    errorType: "NotDelayed",
    errorMessage: problem,
    framework: null,
    frameworkId: null,
    failedAt: null,
  };
  const { possibleDuplicate } = captured.draft;
  return { failure, draft: { ...draftOfFailure(broker, arrival, failure, now), possibleDuplicate } };
}

export function delayedMessageWriter(exchange: DelayExchange): BatchWriter {
  return async (tx, broker, batch) => {
    const targets = await readTargets(tx, broker);
    const now = await databaseNow(tx);
    const waiting: (Waiting & { captured: Captured })[] = [];
    const failures: Captured[] = [];
    for (const captured of batch) {
      const { draft, failure } = captured;
      const { arrival } = draft;
      const reading = targets.has(arrival.exchange) ? loopProblem(arrival) : readDelay(arrival.properties);
      if ("problem" in reading) {
        failures.push(refused(exchange, captured, reading.problem, new Date(now)));
        continue;
      }
      waiting.push({
        captured,
        broker,
        target: exchange.target,
        arrival,
        at: new Date(now + reading.delayMs),
        routingKey: keyText(arrival),
        amqpId: failure.messageId,
        messageType: failure.messageType,
        digest: failure.payload === arrival.body ? draft.digest : hash64(arrival.body),
        possibleDuplicate: draft.possibleDuplicate,
      });
    }
    const refusals = await findRefusals(waiting);
    for (const [{ captured }, { message }] of refusals)
      failures.push(refused(exchange, captured, message, new Date(now)));
    const accepted = waiting.filter((message) => !refusals.has(message));
    for (const [message, { reaches }] of await placeMessages(accepted, tx)) message.reaches = reaches;
    await storeScheduled(tx, accepted, { actor: `delay exchange ${exchange.name}` });
    if (failures.length > 0) await writeFailures(tx, broker, failures);
  };
}
