import { type Evidence, gatherEvidence, reported } from "./evidence";
import { LONGEST_ERROR, shortenError } from "./pattern";
import { NO_PROPERTIES, propertyText } from "./properties";
import { readStamp } from "./stamp";
import { bounded } from "./text";
import type { Arrival, Failure, FailureError, SourceHints } from "./types";

const MAX_NAME = 255;

const label = (text: string | undefined): string | null => (text ? bounded(text, MAX_NAME) : null);

/** Nobody but Nixie, and a framework that retries what Nixie sent, publishes there. */
const isRequeueExchange = (name: string): boolean => name.startsWith("nixie.requeue.");

export function describeFailure(arrival: Arrival, hints: SourceHints): Failure {
  const evidence = gatherEvidence(arrival, hints);
  const { death, reports } = evidence;
  const properties = evidence.properties ?? NO_PROPERTIES;
  const { errorType, errorMessage, errorStart } = errorOf(evidence);
  const threw = errorType !== null || errorMessage !== null || reported(evidence, "stack") !== undefined;
  const frameworkId = label(reported(evidence, "id"));
  // The default exchange's name is empty, and that is an answer.
  const exchange = [...reports.map((report) => report.originExchange), death?.exchange].find(
    (name) => name !== undefined && !isRequeueExchange(name),
  );
  return {
    framework: evidence.framework?.id ?? null,
    originQueue: evidence.originQueue,
    originExchange: exchange === undefined ? null : bounded(exchange, MAX_NAME),
    routingKey: bounded(evidence.routingKey.toString(), MAX_NAME),
    reason: reported(evidence, "reason") ?? (threw ? "error" : (label(death?.reason) ?? "unknown")),
    messageId: label(propertyText(properties, "messageId")) ?? frameworkId,
    messageType: label(reported(evidence, "messageType") ?? propertyText(properties, "type")),
    errorType,
    errorMessage,
    errorStart,
    outerError: reported(evidence, "outerError") && (() => readOuterError(arrival, hints)),
    failedAt: reported(evidence, "failedAt") ?? timeOfDeath(evidence, threw),
    frameworkId,
    stamp: readStamp(properties.headers),
    payload: evidence.body,
    step: reported(evidence, "step")?.(),
  };
}

function errorOf(evidence: Evidence): FailureError {
  const text = reported(evidence, "errorMessage")?.trim();
  return {
    errorType: label(reported(evidence, "errorType")),
    errorMessage: text ? shortenError(text) : null,
    errorStart: text && text.length > LONGEST_ERROR ? bounded(text, LONGEST_ERROR) : undefined,
  };
}

/** Reads the message anew, so that a batch does not keep every parsed envelope in case a rule asks. */
function readOuterError(arrival: Arrival, hints: SourceHints): FailureError {
  const evidence = gatherEvidence(arrival, hints);
  return errorOf({ ...evidence, reports: evidence.reports.map((report) => report.outerError?.() ?? report) });
}

function timeOfDeath({ death, originQueue }: Evidence, threw: boolean): Date | null {
  if (!death?.time || (death.count ?? 1) > 1 || death.queue !== originQueue) return null;
  // An exception comes with a reject. Any other death happened on the way to the handler.
  return threw && death.reason !== "rejected" ? null : death.time;
}
