import { createHash } from "node:crypto";
import type { ConfirmChannel, Options } from "amqplib";

const QUEUES = ["payments", "invoices", "warehouse", "emails"];
const TYPES = ["OrderPlaced", "OrderPaid", "OrderShipped"];
const ERRORS: [type: string, text: (n: number) => string][] = [
  ["TimeoutError", (n) => `Gateway at 10.2.${n % 200}.${n % 251}:443 did not answer within ${3000 + (n % 900)} ms`],
  ["CardDeclined", (n) => `Card of customer${n % 70_000}@example.com was declined for order ${orderId(n)}`],
  ["DeadlockDetected", (n) => `Process ${n % 30_000} waits for a lock on transaction ${n * 7}`],
  ["StockError", (n) => `Only ${n % 9} of SKU-${n % 5000} left`],
  ["ValidationError", () => "shipping.postcode is required"],
];
const WORDS = "linen oak copper walnut wool ceramic lamp chair kettle basket blanket vase large small green".split(" ");
const CONFIRM_WINDOW = 2000;

export const WORK_QUEUES = QUEUES;
export const orderId = (n: number): string => `ORD-${10_000_000 + ((n * 7919) % 89_999_999)}`;

export interface Sample {
  body: Buffer;
  options: Options.Publish;
}

/** Persistent JSON of about 1 KB. */
export function order(n: number): Sample {
  const hex = createHash("sha256").update(String(n)).digest("hex");
  const uuid = hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, "$1-$2-$3-$4-$5");
  const word = (at: number): string => WORDS[Number.parseInt(hex.charAt(at), 16) % WORDS.length] as string;
  const body = JSON.stringify({
    orderId: orderId(n),
    placedAt: new Date(1_790_000_000_000 + n * 1371).toISOString(),
    customer: { id: `cus_${hex.slice(32, 46)}`, email: `customer${n % 70_000}@example.com`, tier: word(0) },
    shipping: {
      street: `${n % 400} ${word(1)} road`,
      postcode: String(10_000 + (n % 89_000)),
      country: "DE",
      method: "standard",
    },
    items: Array.from({ length: 6 }, (_, item) => ({
      sku: `SKU-${(n * (item + 3)) % 5000}`,
      name: `${word(2 + item)} ${word(8 + item)} ${word(14 + item)}`,
      quantity: 1 + ((n + item) % 4),
      unitPrice: ((n * (item + 11)) % 20_000) / 100,
      currency: "EUR",
      giftWrapped: item === 2,
    })),
  });
  return {
    body: Buffer.from(body),
    options: { persistent: true, contentType: "application/json", messageId: uuid, type: TYPES[n % TYPES.length] },
  };
}

/** The same order as it leaves a consumer that failed on it. */
export function deadLetter(n: number): Sample {
  const { body, options } = order(n);
  const [type, text] = ERRORS[n % ERRORS.length] as (typeof ERRORS)[number];
  const queue = QUEUES[Math.floor(n / 7) % QUEUES.length];
  const time = { "!": "timestamp", value: Math.floor(Date.now() / 1000) };
  const death = { count: 1, reason: "rejected", queue, time, exchange: "shop", "routing-keys": [`order.${queue}`] };
  const first = { "x-first-death-exchange": "shop", "x-first-death-queue": queue, "x-first-death-reason": "rejected" };
  return {
    body,
    options: {
      ...options,
      headers: { "x-death": [death], ...first, "x-error-type": type, "x-error-message": text(n) },
    },
  };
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
