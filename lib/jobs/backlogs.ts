import { findBroker } from "@/lib/broker/lookup";
import { readQueue } from "@/lib/broker/side-connection";

export interface TargetQueue {
  broker: string;
  target: string;
}

/** Each queue once. One that is gone counts as empty. */
export function readBacklogs(queues: TargetQueue[]): Promise<(TargetQueue & { depth: number; consumers: number })[]> {
  const distinct = new Map(queues.map((queue) => [`${queue.broker} ${queue.target}`, queue]));
  return Promise.all(
    [...distinct.values()].map(async ({ broker, target }) => {
      const found = await readQueue(findBroker(broker), target);
      return { broker, target, depth: 0, consumers: 0, ...found };
    }),
  );
}
