import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { connect } from "amqplib";
import type { Caller } from "@/e2e/support/http";
import { publish } from "@/e2e/support/queues";
import { until } from "@/e2e/support/until";

// More than the worker may hold, so that it has to leave the rest with the broker.
const BACKLOG_BYTES = 500_000_000;
const PATIENCE_MS = 600_000;

/** The most memory that a process has held, in MB. Only Linux keeps the peak; elsewhere it is what it holds now. */
export function peakMemory(pid: number): number {
  const status = `/proc/${pid}/status`;
  const peak = existsSync(status) ? /VmHWM:\s*(\d+)/.exec(readFileSync(status, "utf8"))?.[1] : undefined;
  return Math.round((Number(peak ?? execFileSync("ps", ["-o", "rss=", "-p", String(pid)])) * 1024) / 1e6);
}

/**
 * Passes `count` bodies of `size` bytes, and a small one behind them, through capture, search, download and requeue.
 * Returns how many of the large ones reached the consumer byte for byte.
 */
export async function passLargeBodies(api: Caller, amqpUrl: string, count: number, size: number): Promise<number> {
  const queue = `large-${size}`;
  const bodyOf = (index: number): Buffer => Buffer.alloc(index < count ? size : 100, `body ${index} of ${queue};`);
  const connection = await connect(`${amqpUrl}?heartbeat=0`);
  try {
    const channel = await connection.createConfirmChannel();
    for (const name of [queue, `${queue}.dead`]) await channel.assertQueue(name);
    const backlog = Math.min(Math.floor(BACKLOG_BYTES / size), count);
    for (let index = 0; index <= count; index++) {
      const message = { body: bodyOf(index), messageId: String(index), headers: { "x-origin-queue": queue } };
      await publish(channel, `${queue}.dead`, [message]);
      if (index === backlog) await api("POST", "/sources", { queue: `${queue}.dead` });
    }

    const list = async (more = ""): Promise<{ total: number; items: { id: string; messageId: string }[] }> =>
      (await api("GET", `/messages?queue=${queue}&limit=2${more}`)).body;
    await until(async () => (await list()).total === count + 1, PATIENCE_MS);
    const found = await until(async () => (await list(`&q="body 0 of"`)).items[0], PATIENCE_MS);
    if (!(await api("GET", `/messages/${found.id}/body`)).bytes.equals(bodyOf(0)))
      throw new Error("The download differs from what was published.");

    const intact = new Map<number, boolean>();
    await channel.prefetch(4);
    await channel.consume(queue, (message) => {
      if (!message) return;
      const index = Number(message.properties.messageId);
      intact.set(index, message.content.equals(bodyOf(index)));
      channel.ack(message);
    });
    await api("POST", "/jobs", { action: "requeue", filter: { queue } });
    await until(() => intact.size === count + 1, PATIENCE_MS);
    return [...intact].filter(([index, same]) => same && index < count).length;
  } finally {
    await connection.close();
  }
}
