import { prisma } from "@/lib/db/client";
import { type Match, REASONS } from "./schemas";

/** The start of a rule for one row of the causes screen. */
export async function startFromCause(groupId: string): Promise<{ name: string; match: Match } | undefined> {
  const causes = await prisma().cause.findMany({ where: { groupId: BigInt(groupId) }, distinct: "reason" });
  if (!causes[0]) return undefined;
  const { broker, queue, errorType, pattern } = causes[0];
  const match: Match = {
    broker,
    queue: queue ?? undefined,
    errorType: errorType ?? undefined,
    error: pattern?.replace(/…$/, "") || undefined,
  };
  // Without an error, only its reasons set this cause apart from the queue's others. An overflow is never ticked unasked.
  const reasons = REASONS.filter((reason) => reason !== "maxlen" && causes.some((cause) => cause.reason === reason));
  if (!errorType && !pattern && reasons.length > 0) match.reasons = reasons;
  return {
    name: `${errorType?.split(/[.\\]/).at(-1) || "Failures"}${queue ? ` in ${queue}` : ""}`.slice(0, 200),
    match,
  };
}
