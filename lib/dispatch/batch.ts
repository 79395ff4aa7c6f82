import { setTimeout as sleep } from "node:timers/promises";
import type { HintLookup } from "@/lib/records/hints";
import { log } from "@/lib/support/log";
import { backoffMs } from "@/lib/support/loop";
import { type Claim, LEASE_MS, release, renewLeases } from "./claims";
import { type Outcome, UNSENT } from "./outcome";
import type { Publisher } from "./publisher";
import { type Settlement, settle } from "./settle";

async function record(claims: Claim[], outcomes: Outcome[]): Promise<void> {
  const settlements: Settlement[] = [];
  const back = { unsent: [] as Claim[], doubtful: [] as Claim[] };
  for (const [index, claim] of claims.entries()) {
    const outcome = outcomes[index] ?? UNSENT;
    if (outcome.kind === "unsent" || outcome.kind === "doubtful") back[outcome.kind].push(claim);
    else settlements.push({ claim, state: outcome.kind, error: "error" in outcome ? outcome.error : null });
  }
  await settle(settlements);
  await release(back.doubtful, true);
  await release(back.unsent, false);
}

export interface Batch {
  claims: Claim[];
  /** `performance.now()` before the claim was asked for. */
  claimedAt: number;
  hints: HintLookup;
  /** Told while the outcomes cannot be recorded. */
  onStuck(stuck: boolean): void;
}

/** Publishes a claimed batch and records what became of it, renewing its lease meanwhile. Never rejects. */
export async function sendBatch(publisher: Publisher, batch: Batch, stopping: AbortSignal): Promise<void> {
  const { claims } = batch;
  let leasedUntil = batch.claimedAt + LEASE_MS;
  const renewal = setInterval(async () => {
    const askedAt = performance.now();
    if (await renewLeases(claims).catch(() => false)) leasedUntil = askedAt + LEASE_MS;
  }, LEASE_MS / 3);

  const outcomes = await publisher
    .publish(claims, batch.hints, () => performance.now() < leasedUntil)
    .catch((error): Outcome[] => {
      log.warn({ error }, "could not read the messages to send");
      return [];
    });

  // Giving up here would send confirmed messages a second time.
  for (let failures = 1; ; failures++) {
    try {
      await record(claims, outcomes);
      break;
    } catch (error) {
      if (failures === 1) log.warn({ error, count: claims.length }, "cannot record sends yet");
      batch.onStuck(true);
      if (stopping.aborted) break;
      await sleep(backoffMs(failures));
    }
  }
  batch.onStuck(false);
  clearInterval(renewal);
}
