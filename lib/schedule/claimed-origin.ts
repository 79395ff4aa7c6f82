// A message that expires in the sender's own queue is captured, and its headers or envelope then say where it failed.
// If they named another team's queue, it would join that team's failures, and their requeue or rule would deliver it.
import { describeFailure } from "@/lib/codec/describe";
import type { Arrival, SourceHints } from "@/lib/codec/types";
import { prisma } from "@/lib/db/client";
import { callerScope } from "@/lib/support/caller";
import { Problem } from "@/lib/support/errors";
import { isOwnQueue } from "@/lib/support/own-queues";

/** Returns how to tell that a message claims to have failed outside the caller's scope. */
export async function readOriginCheck(broker: string): Promise<(arrival: Arrival) => Problem | undefined> {
  const rows = await prisma().sourceHints.findMany({ where: { broker } });
  const originHeaders = [...new Set([undefined, ...rows.map(({ hints }) => (hints as SourceHints).originHeader)])];
  return (arrival) => {
    const outside = originHeaders
      .map((originHeader) => describeFailure(arrival, { originHeader }).originQueue)
      .find((queue) => queue !== null && !isOwnQueue(callerScope(), broker, queue));
    if (!outside) return undefined;
    return new Problem(
      403,
      `This message says that it failed in "${outside}", and your access does not include that queue.`,
      "headers",
    );
  };
}
