import { gatherEvidence, reported } from "./evidence";
import type { Arrival, SourceHints } from "./types";

/** Why a replay may be ignored or mishandled. A sentence never varies by message, so equal ones can be counted. */
export function replayWarnings(arrival: Arrival, hints: SourceHints, now: Date): string[] {
  const evidence = gatherEvidence(arrival, hints);
  if (!evidence.properties) return ["The properties cannot be decoded, so they are sent as they arrived."];
  return reported(evidence, "warnings")?.(now) ?? [];
}
