import { createHash } from "node:crypto";
import type { ConfirmChannel, Options } from "amqplib";

const QUEUES = ["payments", "invoices", "warehouse", "emails"];
const TYPES = ["OrderPlaced", "OrderPaid", "OrderShipped"];
const COUNTRIES = ["DE", "FR", "GB", "ES", "IT", "NL", "PL", "SE", "GR", "PT"];
const SYLLABLES = "ba be bo da di el fa go ha in jo ka li ma mi na no or pe ra ri sa so ta ti ul va vi wa yo".split(
  " ",
);
const WORDS = "linen oak copper walnut wool ceramic lamp chair kettle basket blanket vase large small green".split(" ");

/** Shares are out of ten. The last has a name in it, which gets no placeholder, so Nixie must learn that those are one cause. */
const ERRORS: [share: number, type: string, text: (n: number) => string][] = [
  [3, "TimeoutError", (n) => `Call to 10.2.${n % 200}.${n % 251}:443 timed out after ${3000 + (n % 900)} ms`],
  [2, "CardDeclined", (n) => `Card of customer${n % 70_000}@example.com was declined for order ${orderId(n)}`],
  [2, "DeadlockDetected", (n) => `Process ${n % 30_000} waits for a lock on transaction ${n * 7}`],
  [1, "StockError", (n) => `Only ${n % 9} of SKU-${n % 5000} left`],
  [1, "ValidationError", () => "shipping.postcode is required"],
  [1, "CustomerError", (n) => `Customer ${nameOf(n)} has no billing address`],
];
const ERROR_DECK = ERRORS.flatMap(([share, type, text]) => Array.from({ length: share }, () => ({ type, text })));
const CONFIRM_WINDOW = 2000;

export type QueueType = "classic" | "quorum";

export const WORK_QUEUES = QUEUES;
export const orderId = (n: number): string => `ORD-${10_000_000 + ((n * 7919) % 89_999_999)}`;

/** Another for each `n`, and made of letters alone. */
export function nameOf(n: number): string {
  const syllables = [...(24_300_000 + ((n * 7919) % 704_699_999)).toString(30)].map(
    (digit) => SYLLABLES[Number.parseInt(digit, 30)],
  );
  return [syllables.slice(0, 3), syllables.slice(3)]
    .map((part) => part.join("").replace(/^./, (first) => first.toUpperCase()))
    .join(" ");
}

export interface Sample {
  body: Buffer;
  options: Options.Publish;
}

/** Persistent JSON of about 1 KB. Its fields have few values, many, or another in each message. */
export function order(n: number): Sample {
  const hex = createHash("sha256").update(String(n)).digest("hex");
  const uuid = hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, "$1-$2-$3-$4-$5");
  const word = (at: number): string => WORDS[Number.parseInt(hex.charAt(at), 16) % WORDS.length] as string;
  const chance = (at: number, among: number): number => Number.parseInt(hex.slice(at, at + 5), 16) % among;
  const body = JSON.stringify({
    orderId: orderId(n),
    number: n,
    placedAt: new Date(1_790_000_000_000 + n * 1371).toISOString(),
    country: COUNTRIES[chance(0, COUNTRIES.length)],
    total: chance(3, 100_000) / 100,
    currency: "EUR",
    coupon: chance(6, 20) === 0 ? `SAVE${chance(9, 40)}` : undefined,
    customer: {
      id: `cus_${hex.slice(32, 46)}`,
      name: nameOf(n),
      email: `customer${n % 70_000}@example.com`,
      tier: word(0),
    },
    shipping: {
      street: `${chance(12, 400)} ${word(1)} road`,
      postcode: String(10_000 + chance(15, 89_000)),
      method: chance(18, 10) === 0 ? "express" : "standard",
    },
    items: Array.from({ length: 4 + chance(21, 5) }, (_, item) => ({
      sku: `SKU-${chance(24 + 3 * item, 5000)}`,
      name: `${word(2 + item)} ${word(10 + item)} ${word(18 + item)}`,
      quantity: 1 + chance(26 + 3 * item, 4),
      unitPrice: chance(25 + 3 * item, 20_000) / 100,
      tags: [word(46 + item), word(54 + item)],
    })),
  });
  return {
    body: Buffer.from(body),
    options: {
      persistent: true,
      contentType: "application/json",
      messageId: uuid,
      type: TYPES[n % TYPES.length],
      headers: { tenant: `t${chance(50, 50)}` },
    },
  };
}

/** The same order as it leaves a consumer that failed on it. */
export function deadLetter(n: number): Sample {
  const { body, options } = order(n);
  const { type, text } = ERROR_DECK[n % ERROR_DECK.length] as (typeof ERROR_DECK)[number];
  const queue = QUEUES[Math.floor(n / 7) % QUEUES.length];
  const time = { "!": "timestamp", value: Math.floor(Date.now() / 1000) };
  const death = { count: 1, reason: "rejected", queue, time, exchange: "shop", "routing-keys": [`order.${queue}`] };
  const first = { "x-first-death-exchange": "shop", "x-first-death-queue": queue, "x-first-death-reason": "rejected" };
  return {
    body,
    options: {
      ...options,
      headers: { ...options.headers, "x-death": [death], ...first, "x-error-type": type, "x-error-message": text(n) },
    },
  };
}

/** A failure that is a cause of its own: of its own error type, and in one of so many queues that none reaches its bound. */
export function loneFailure(n: number): Sample {
  const { body, options } = deadLetter(n);
  options.headers["x-death"][0].queue = `service-${n % 50}`;
  options.headers["x-error-type"] = `${nameOf(n).replace(" ", "")}Error`;
  return { body, options };
}

/** Keeps a window of unconfirmed messages full, and resolves at the last confirm. */
export function publishAll(
  channel: ConfirmChannel,
  queue: string,
  count: number,
  sample: (n: number) => Sample,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let sent = 0;
    let confirmed = 0;
    function sendNext(): void {
      const { body, options } = sample(sent++);
      channel.sendToQueue(queue, body, options, (error) => {
        if (error) reject(error);
        else if (++confirmed === count) resolve();
        else if (sent < count) sendNext();
      });
    }
    while (sent < Math.min(count, CONFIRM_WINDOW)) sendNext();
  });
}
