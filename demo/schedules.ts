import { newOrder } from "./orders";
import type { Api } from "./seed";
import { SHOP_EXCHANGE } from "./services/service";

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;

/** Each order gets a timeout under a key. Two in three are then paid, which withdraws it by that key. */
export async function scheduleOrderTimeouts(api: Api): Promise<void> {
  const items = Array.from({ length: 36 }, (_, index) => {
    const { orderId, totalCents } = newOrder();
    return {
      exchange: SHOP_EXCHANGE,
      routingKey: "order.timeout",
      body: JSON.stringify({ orderId, totalCents, action: "cancel-unless-paid" }),
      contentType: "application/json",
      properties: { type: "OrderTimedOut", correlationId: orderId },
      delayMs: (index + 1) ** 2 * MINUTE_MS,
      key: `timeout-${orderId}-${index}`,
    };
  });
  await api("/scheduled/batch", { items });
  for (const { key } of items.filter((_, index) => index % 3 !== 0)) {
    await api(`/scheduled/keys/${key}`, undefined, "DELETE");
  }
}

export async function announceMaintenance(api: Api): Promise<void> {
  const maintenance = {
    title: "Checkout pauses for maintenance",
    text: "We are upgrading the payment system. Baskets are kept.",
    severity: "warning",
    durationMs: 30 * MINUTE_MS,
    remindersMs: [HOUR_MS],
    allClear: true,
    allClearText: "Checkout is open again.",
  };
  // The reminder then goes out a minute into the demo.
  await api("/announcements", { ...maintenance, delayMs: HOUR_MS + MINUTE_MS });
  await api("/announcements/templates", { name: "Maintenance window", settings: maintenance });
  await api("/announcements", {
    title: "Weekly stocktake",
    text: "Orders placed in the next hour ship a little later.",
    cron: "0 6 * * 1",
    timeZone: "Europe/Berlin",
    durationMs: HOUR_MS,
  });
}
