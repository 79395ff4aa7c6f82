import { newOrder } from "./orders";
import { SHOP_EXCHANGE } from "./services/service";

/** Posts to a path under `/api/v1` as an admin. */
type Post = (path: string, body: unknown) => Promise<void>;

const MINUTE_MS = 60_000;

async function scheduleOrderTimeouts(post: Post): Promise<void> {
  for (let position = 1; position <= 12; position++) {
    const { orderId } = newOrder();
    await post("/scheduled", {
      exchange: SHOP_EXCHANGE,
      routingKey: "order.timeout",
      body: JSON.stringify({ orderId, action: "cancel-unless-paid" }),
      contentType: "application/json",
      delayMs: position ** 2 * MINUTE_MS,
      key: `timeout-${orderId}`,
    });
  }
}

async function announceMaintenance(post: Post): Promise<void> {
  await post("/announcements", {
    title: "Checkout pauses for maintenance",
    text: "We are upgrading the payment system. Baskets are kept.",
    severity: "warning",
    delayMs: 180 * MINUTE_MS,
    durationMs: 30 * MINUTE_MS,
    remindersMs: [60 * MINUTE_MS],
    allClear: true,
  });
  await post("/announcements", {
    title: "Weekly stocktake",
    text: "Orders placed in the next hour ship a little later.",
    cron: "0 6 * * 1",
    timeZone: "Europe/Berlin",
    durationMs: 60 * MINUTE_MS,
  });
}

/** What a new demo holds besides failures. Each goes through the public API, as a user's script would. */
const SEEDS = [scheduleOrderTimeouts, announceMaintenance];

export async function seed(url: string, token: string): Promise<void> {
  const post: Post = async (path, body) => {
    const response = await fetch(`${url}/api/v1${path}`, {
      method: "POST",
      headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
      body: JSON.stringify(body),
    });
    const answer = await response.text();
    if (!response.ok) throw new Error(`POST ${path} gave ${response.status}: ${answer.slice(0, 200)}`);
  };
  for (const plant of SEEDS) {
    await plant(post).catch((error) => console.error(`Some sample data is missing. ${error.message}`));
  }
}
