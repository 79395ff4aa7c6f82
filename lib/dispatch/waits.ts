// An address that takes no messages gets a wait. Its sends are parked, where the lane's claims pass them by, and a few of
// them are tried with growing gaps. The wait's row tells every worker, and the jobs, alerts and metrics.
import { prisma } from "@/lib/db/client";
import { signal } from "@/lib/db/signals";
import { execute, query, sql, type Transaction, transaction } from "@/lib/db/sql";
import { type Lane, unparkSends } from "@/lib/lifecycle/leases";
import { TELL_SILENCE_AFTER_MS, withoutRoutingKey } from "@/lib/status/send-waits";
import { log } from "@/lib/support/log";
import type { Address, Obstacle } from "./outbound";

const FIRST_GAP_MS = 250;
// Room comes and goes with a consumer's every ack.
const LONGEST_GAP_MS = { full: 1000, other: 4000 };
const LARGEST_TRY = 1000;
// Once a try of this size has gone well, the rest go back to their lane, unless that would be a large update.
const CONVINCING_TRY = 256;
const MOST_UNPARKED = 5000;
const REREAD_MS = 1000;

/** Times are `performance.now()`. */
export interface Wait {
  address: Pick<Address, "key" | "name">;
  obstacle?: Obstacle;
  /** When it began, or a message last got through. */
  since: number;
  retryAt: number;
  /** Tries in a row that got nothing through. */
  failures: number;
  /** How many the next try takes. */
  size: number;
  /** Of the present try: how many got through, and whether any was parked again. */
  attempt?: { passed: number; stopped: boolean };
  logged?: string;
}

/** The waits of one lane, as one worker sees them. */
export class Waits {
  private readonly byKey = new Map<string, Wait>();
  private readAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly lane: Lane) {}

  get size(): number {
    return this.byKey.size;
  }

  has(key: string): boolean {
    return this.byKey.has(key);
  }

  all(): Wait[] {
    return [...this.byKey.values()];
  }

  /** Takes on the waits that other workers began, or that were there before this one started. */
  async adoptOthers(): Promise<void> {
    if (performance.now() - this.readAt < REREAD_MS) return;
    const { broker, bulk } = this.lane;
    const rows = await prisma().sendWait.findMany({ where: { broker, bulk } });
    this.readAt = performance.now();
    for (const { address: key, name, since } of rows)
      if (!this.has(key)) this.begin({ key, name }, this.readAt - Math.max(Date.now() - since.getTime(), 0));
  }

  private begin(address: Wait["address"], since: number): Wait {
    const wait = { address, since, retryAt: performance.now() + FIRST_GAP_MS, failures: 0, size: 1 };
    this.byKey.set(address.key, wait);
    return wait;
  }

  /** Call it for each send that is parked. */
  noteParked(address: Address, obstacle?: Obstacle, since = performance.now()): Wait {
    const wait = this.byKey.get(address.key) ?? this.begin(address, since);
    wait.obstacle = obstacle ?? wait.obstacle;
    if (wait.attempt) wait.attempt.stopped = true;
    return wait;
  }

  /** Call it for each send that the broker has answered for. */
  notePassed(key: string): void {
    const wait = this.byKey.get(key);
    if (!wait) return;
    Object.assign(wait, { since: performance.now(), failures: 0 });
    if (wait.attempt) wait.attempt.passed++;
    else wait.retryAt = Math.min(wait.retryAt, performance.now() + FIRST_GAP_MS);
  }

  /** What stood in the way may have been the connection. */
  retryAllNow(): void {
    for (const wait of this.byKey.values()) Object.assign(wait, { retryAt: 0, failures: 0 });
  }

  /** Call it once the sends of a try are all out of this worker's hands. */
  async judgeTry(wait: Wait): Promise<void> {
    if (!wait.attempt) return;
    const { passed, stopped } = wait.attempt;
    wait.attempt = undefined;
    if (stopped || passed === 0) {
      const longestMs = LONGEST_GAP_MS[wait.obstacle?.reason === "full" ? "full" : "other"];
      wait.size = Math.max(passed, 1);
      wait.retryAt = performance.now() + Math.min(FIRST_GAP_MS * 2 ** wait.failures++, longestMs);
      return;
    }
    const mayEnd = passed >= CONVINCING_TRY && wait.obstacle?.reason !== "full";
    Object.assign(wait, { size: Math.min(wait.size * 4, LARGEST_TRY), retryAt: 0 });
    if (mayEnd && (await this.end(wait, MOST_UNPARKED))) return;
    const { broker, bulk } = this.lane;
    await execute(
      sql`UPDATE send_wait SET reason = NULL, note = NULL, since = now()
          WHERE broker = ${broker} AND bulk = ${bulk} AND address = ${wait.address.key}`,
    );
    if (wait.obstacle?.reason !== "full") wait.obstacle = undefined;
  }

  /** Ends a wait unless more than `mostUnparked` sends are parked for it. */
  async end(wait: Wait, mostUnparked = 0): Promise<boolean> {
    const { broker, bulk } = this.lane;
    const row = sql`broker = ${broker} AND bulk = ${bulk} AND address = ${wait.address.key}`;
    const ended = await transaction(async (tx) => {
      // Whoever parks a send writes this row first, so no send is left parked for a wait that is gone.
      await query(sql`SELECT FROM send_wait WHERE ${row} FOR UPDATE`, tx);
      if (!(await unparkSends(tx, this.lane, wait.address.key, mostUnparked))) return false;
      await execute(sql`DELETE FROM send_wait WHERE ${row}`, tx);
      if (mostUnparked > 0) await signal("sends", tx);
      return true;
    });
    if (!ended) return false;
    this.byKey.delete(wait.address.key);
    if (wait.logged) log.info({ broker, destination: withoutRoutingKey(wait.address.name) }, "sends no longer wait");
    return true;
  }

  /** Logs each reason once for each wait. */
  logNew(): void {
    for (const wait of this.byKey.values()) {
      const { obstacle, address, since } = wait;
      if (!obstacle || obstacle.reason === wait.logged) continue;
      if (obstacle.reason === "silent" && performance.now() - since < TELL_SILENCE_AFTER_MS) continue;
      wait.logged = obstacle.reason;
      const facts = {
        broker: this.lane.broker,
        destination: withoutRoutingKey(address.name),
        reason: obstacle.reason,
        note: withoutRoutingKey(obstacle.message),
      };
      log[obstacle.reason === "full" ? "info" : "warn"](facts, "sends wait");
    }
  }

  /** Writes a wait's row, in the transaction that parks sends for it. */
  async save(tx: Transaction, { address, since }: Wait, obstacle?: Obstacle): Promise<void> {
    const { broker, bulk } = this.lane;
    await execute(
      sql`INSERT INTO send_wait AS w
          VALUES (${broker}, ${bulk}, ${address.key}, ${address.name}, ${obstacle?.reason ?? null}, ${obstacle?.message ?? null},
                  now() - ${performance.now() - since}::float8 * interval '1 ms')
          ON CONFLICT (broker, bulk, address) DO UPDATE
          SET reason = coalesce(excluded.reason, w.reason), note = coalesce(excluded.note, w.note), since = greatest(w.since, excluded.since)`,
      tx,
    );
  }
}
