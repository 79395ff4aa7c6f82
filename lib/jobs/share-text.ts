import { sum } from "@/lib/support/collections";
import { formatNumber } from "@/lib/support/format";

/** How many of one queue's `count` messages a limit lets through. With several queues, that depends on their ages. */
export function shareText(count: number, limit: number, queues: { count: number }[]): string {
  if (limit >= sum(queues.map((queue) => queue.count))) return formatNumber(count);
  return `${queues.length > 1 ? "up to " : ""}${formatNumber(Math.min(count, limit))}`;
}
