import type { State } from "@/lib/records/states";
import type { ScheduledState } from "./schemas";

/** Among records, `failed` is a dead letter's state. To whoever scheduled a message, it is one that did not go. */
export const scheduledState = (state: State): ScheduledState =>
  state === "undelivered" ? "failed" : (state as ScheduledState);

export const recordState = (state: ScheduledState): State => (state === "failed" ? "undelivered" : state);
