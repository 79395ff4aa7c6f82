import { recordAudit } from "@/lib/access/audit";
import type { AuditDetail } from "@/lib/access/audit-terms";
import type { Actor } from "@/lib/access/permissions";
import { findBroker } from "@/lib/broker/lookup";
import { scopeChecked } from "@/lib/db/scoping";
import { transaction } from "@/lib/db/sql";
import { readCeiling } from "@/lib/retention/storage";
import { isDiskShort } from "@/lib/status/storage";
import { invalid, Problem } from "@/lib/support/errors";
import { databaseNow } from "./clock";
import { type Composed, compose } from "./compose";
import { assignKeys, type KeyHolder, lockKeys } from "./keys";
import { dueMoment, type When } from "./local-time";
import { placeMessages, placesOf } from "./placement";
import { findRefusals } from "./refusals";
import type { ScheduleRequest } from "./request";
import type { ScheduledState } from "./schemas";
import { scheduledState } from "./states";
import { storeScheduled, type Waiting } from "./store";

export interface Receipt {
  id: string;
  dueAt: string;
  state: ScheduledState;
  /** False when its key named this message already. */
  created: boolean;
}

// A larger batch may come due all at once, so it takes the lane where that delays nothing else.
const SMALL_BATCH = 100;

function within<T>(prefix: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof Problem ? new Problem(error.status, error.message, prefix + error.field) : error;
  }
}

function keyTaken({ id, key }: KeyHolder): Problem {
  const holder = id ? `Scheduled message ${id}` : "An earlier message in this batch";
  return new Problem(409, `${holder} has the key "${key}", with other content or another destination.`, "key");
}

// Not 409, which a caller may take to mean that its key is scheduled already.
const noRoom = (): Problem =>
  new Problem(507, "The storage ceiling is reached, so nothing was scheduled. Purge messages, or raise the ceiling.");

const noDisk = (): Problem =>
  new Problem(
    507,
    "The data folder's disk is nearly full, so nothing was scheduled. Purge messages, or enlarge the disk.",
  );

/** The start of a field's name in an error about the message at `index`. */
type Prefix = (index: number) => string;

interface Order extends Composed {
  request: When & Pick<ScheduleRequest, "key" | "ttlMs">;
}

function composeAll(requests: ScheduleRequest[], prefix: Prefix): Order[] {
  // Finding a broker reads the settings, which takes longer than composing a message.
  const brokers = new Map<string | undefined, string>();
  return requests.map((request, index) =>
    within(prefix(index), () => {
      const broker = brokers.get(request.broker) ?? findBroker(request.broker).name;
      brokers.set(request.broker, broker);
      return { request, ...compose(request, broker) };
    }),
  );
}

async function schedule(actor: Actor, composed: Order[], prefix: Prefix): Promise<Receipt[]> {
  const askedAt = performance.now();
  const candidates = composed.map(({ message }) => message);
  const [places, refusals] = await Promise.all([placeMessages(candidates), findRefusals(candidates)]);
  const waitedMs = Math.floor(performance.now() - askedAt);
  const keys = composed.flatMap(({ request }) => request.key ?? []);
  const atCeiling = (await readCeiling()) === "reached";
  const diskIsShort = await isDiskShort();

  return transaction(async (tx) => {
    const holders = new Map((await lockKeys(tx, keys)).map((holder) => [holder.key, holder]));
    // Waiting for a silent broker must neither lengthen a delay nor put a time in the past.
    const now = (await databaseNow(tx)) - waitedMs;
    const fresh: { holder: KeyHolder; message: Waiting }[] = [];

    const answers = composed.map(({ request, message, fingerprint }, index) =>
      within(prefix(index), () => {
        const { key = "" } = request;
        const earlier = holders.get(key);
        if (earlier && earlier.fingerprint !== fingerprint()) throw keyTaken(earlier);
        if (earlier) return { holder: earlier, created: false };
        // Only now, since a repeated request may name a time that has passed, or an exchange that has changed.
        const { reaches, refusal = refusals.get(message) } = places.get(message) ?? {};
        if (refusal?.field === "properties.expiration" && request.ttlMs !== undefined)
          throw invalid("ttlMs", refusal.message);
        if (refusal) throw refusal;
        const at = new Date(dueMoment(request, now).at);
        const holder: KeyHolder = { key, id: "", fingerprint: key && fingerprint(), state: "scheduled", at };
        if (key) holders.set(key, holder);
        fresh.push({ holder, message: { ...message, at, reaches } });
        return { holder, created: true };
      }),
    );

    if (atCeiling && fresh.length > 0) throw noRoom();
    if (diskIsShort && fresh.length > 0) throw noDisk();
    const messages = fresh.map(({ message }) => message);
    const ids = await scopeChecked(() =>
      storeScheduled(tx, messages, { actor: actor.name, bulk: fresh.length > SMALL_BATCH }),
    );
    for (const [index, { holder }] of fresh.entries()) holder.id = ids[index] as string;
    const keyed = fresh.flatMap(({ holder }) => (holder.key ? holder : []));
    await scopeChecked(() => assignKeys(tx, keyed));
    if (messages[0]) {
      const { target: exchange, routingKey, at: dueAt } = messages[0];
      const [subject, detail]: [string, AuditDetail] =
        ids.length === 1
          ? [`message ${ids[0]}`, { exchange, queue: exchange ? undefined : routingKey, dueAt }]
          : [`${ids.length} messages`, { first: ids[0], last: ids.at(-1) }];
      await recordAudit(actor, { action: "scheduled.create", subject, detail, about: messages.flatMap(placesOf) }, tx);
    }
    return answers.map(({ holder: { id, at, state }, created }) => ({
      id,
      dueAt: at.toISOString(),
      state: scheduledState(state),
      created,
    }));
  });
}

const NO_PREFIX: Prefix = () => "";
const IN_BATCH: Prefix = (index) => `items.${index}.`;

/** For a message whose bytes are ready. */
export async function scheduleComposed(actor: Actor, order: Order): Promise<Receipt> {
  const [receipt] = await schedule(actor, [order], NO_PREFIX);
  return receipt as Receipt;
}

export const scheduleMessage = async (actor: Actor, request: ScheduleRequest): Promise<Receipt> =>
  scheduleComposed(actor, composeAll([request], NO_PREFIX)[0] as Order);

/** All of them or none. The receipts are in the same order. */
export const scheduleBatch = async (actor: Actor, requests: ScheduleRequest[]): Promise<Receipt[]> =>
  schedule(actor, composeAll(requests, IN_BATCH), IN_BATCH);
