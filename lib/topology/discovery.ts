import type { z } from "zod";
import type { Actor } from "@/lib/access/permissions";
import type { BrokerConfig } from "@/lib/broker/config";
import { BROKER_UNREACHABLE, brokerReason } from "@/lib/broker/connection";
import { findBroker } from "@/lib/broker/lookup";
import { readQueue } from "@/lib/broker/passive";
import type { newSourceSchema } from "@/lib/capture/source-schema";
import { addSource } from "@/lib/capture/sources";
import { callerScope } from "@/lib/support/caller";
import { conflict, errorCode, errorText } from "@/lib/support/errors";
import { requireOwnQueue } from "@/lib/support/own-queues";
import { type CaptureCheck, consumersWarning, judgeCapture, missingWarning, shownCheck } from "./capture-check";
import { capturedQueues, viewNow, viewRecent } from "./live";
import { type Suggestion, suggestQueues } from "./suggestions";

export const discoverQueues = async (broker: BrokerConfig): Promise<Suggestion[]> =>
  suggestQueues(await viewRecent(broker));

export interface CountedCheck extends CaptureCheck {
  /** How many messages would move at once. Null when they could not be counted. */
  depth: number | null;
}

/** Whether a queue can be captured, and at what risk. Without the management API it checks what AMQP can tell. */
export async function checkCapture(broker: BrokerConfig, queue: string): Promise<CountedCheck> {
  requireOwnQueue(callerScope(), broker.name, queue, "queue");
  // AMQP counts a consumer at once; the statistics take seconds.
  const [survey, counted] = await Promise.allSettled([viewRecent(broker), readQueue(broker, queue)]);
  const now = counted.status === "fulfilled" ? counted.value : undefined;
  const depth = now === null ? 0 : (now?.depth ?? null);
  if (survey.status === "fulfilled") {
    const outdated = now && !survey.value.queues.has(queue);
    const current = outdated ? await viewNow(broker) : survey.value;
    const check = shownCheck(current.sight, judgeCapture(current.whole, queue, now?.consumers));
    const found = current.queues.get(queue);
    if (counted.status === "rejected" && found && !found.stats && !found.captured && !check.refusal)
      check.warnings.unshift(
        `Nixie could not check whether an application reads "${queue}". ${brokerReason(counted.reason)}`,
      );
    return { ...check, depth };
  }

  const warnings = [
    `Nixie could not check whether "${queue}" is a stream, or part of a retry loop. ${errorText(survey.reason)}`,
  ];
  if (counted.status === "rejected" && errorCode(counted.reason) === BROKER_UNREACHABLE)
    warnings.unshift(`${errorText(counted.reason)} Nothing is captured until Nixie can connect.`);
  if (now === null) warnings.unshift(missingWarning(queue));
  if (now?.consumers && !(await capturedQueues(broker)).has(queue))
    warnings.unshift(consumersWarning(queue, now.consumers));
  return { refusal: null, warnings, depth };
}

/** Starts capturing a queue, unless it is of a kind that cannot be captured. */
export async function captureQueue(actor: Actor, request: z.infer<typeof newSourceSchema>): Promise<{ id: string }> {
  const { refusal } = await checkCapture(findBroker(request.broker), request.queue);
  if (refusal) throw conflict(refusal);
  return addSource(actor, request);
}
