import { execFileSync } from "node:child_process";
import { PrismaPg } from "@prisma/adapter-pg";
import type { ConsumeMessage } from "amqplib";
import type { Sandbox } from "@/e2e/support/sandbox";
import { servers } from "@/e2e/support/servers";
import { PrismaClient } from "@/lib/db/generated/client";
import { waitFor } from "./measure";

export function enableShovel(): void {
  const { command, env } = servers().broker.control;
  const [program, ...args] = command.map((part) => part.replace(/rabbitmqctl$/, "rabbitmq-plugins"));
  execFileSync(program as string, [...args, "enable", "rabbitmq_shovel"], { env, stdio: "ignore" });
}

/** Inside the broker, with its default prefetch, acking on confirm. */
export async function shovel(
  { management, vhost, channel }: Sandbox,
  from: string,
  to: string,
  count: number,
): Promise<void> {
  const path = `/parameters/shovel/${vhost}/bench`;
  const uri = `amqp:///${vhost}`;
  const { status, body } = await management("PUT", path, {
    value: { "src-uri": uri, "src-queue": from, "dest-uri": uri, "dest-queue": to, "ack-mode": "on-confirm" },
  });
  if (status >= 300) throw new Error(`The shovel was refused: ${JSON.stringify(body)}`);
  await waitFor(async () => (await channel.checkQueue(to)).messageCount >= count);
  void management("DELETE", path);
}

async function consume(
  { connection }: Sandbox,
  queue: string,
  count: number,
  prefetch: number,
  keep?: (message: ConsumeMessage) => Promise<unknown>,
): Promise<void> {
  const channel = await connection.createChannel();
  await channel.prefetch(prefetch);
  let seen = 0;
  await new Promise<void>((resolve) => {
    void channel.consume(queue, async (message) => {
      if (!message) return;
      if (keep) await keep(message);
      seen++;
      if (keep || seen % 500 === 0 || seen === count) channel.ack(message, !keep);
      if (seen === count) resolve();
    });
  });
  await channel.close();
}

/** Stores nothing and acks in batches: the ceiling for any capture. */
export const consumeAndAck = (sandbox: Sandbox, queue: string, count: number): Promise<void> =>
  consume(sandbox, queue, count, 2000);

/** What a team would write by hand: one `create` and one ack for each message, into a table with only a primary key. */
export async function prismaScript(sandbox: Sandbox, queue: string, count: number): Promise<void> {
  const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: sandbox.databaseUrl }) });
  await consume(sandbox, queue, count, 1, ({ properties, content }) =>
    prisma.setting.create({
      data: { key: properties.messageId, value: { headers: properties.headers, body: content.toString() } },
    }),
  );
  await prisma.$disconnect();
}
