import type { Channel } from "amqplib";
import { intakeQueue } from "./schemas";

/** A fanout exchange takes every routing key and leaves it as it is. */
export async function declareDelayExchange(channel: Channel, name: string): Promise<void> {
  await channel.assertQueue(intakeQueue(name), { durable: true });
  await channel.assertExchange(name, "fanout", { durable: true });
  await channel.bindQueue(intakeQueue(name), name, "");
}
