import { gatherEvidence, reported } from "@/lib/codec/evidence";
import { find } from "@/lib/codec/fields";
import type { Arrival, Failure } from "@/lib/codec/types";

/** Whether the consumer asked for no retry: with the marker in its error, or as a header's name. */
export function bearsSkipMarker(arrival: Arrival, failure: Failure, marker: string): boolean {
  const { errorType, errorMessage, payload } = failure;
  if (errorType?.includes(marker) || errorMessage?.includes(marker)) return true;
  // An envelope keeps headers and error in the body.
  const enveloped = payload !== arrival.body || failure.step !== undefined;
  if (!arrival.properties.includes(marker) && !(enveloped && arrival.body.includes(marker))) return false;
  // The marker may be in the part of a long error that was cut off, and not retrying is the safe guess.
  if (failure.errorStart !== undefined) return true;
  const evidence = gatherEvidence(arrival, {});
  // The error is the innermost exception, and the marker may be in one that wraps it.
  const stack = reported(evidence, "stack");
  if (typeof stack === "string" && stack.includes(marker)) return true;
  return find(evidence.properties?.headers ?? null, marker) !== undefined;
}
