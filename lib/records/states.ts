export const FAILURE_STATES = ["failed", "retrying", "requeued", "deleted"] as const;
/** `undelivered`: the broker refused the send or could not route it. */
const SCHEDULE_STATES = ["scheduled", "sent", "undelivered", "missed", "cancelled"] as const;
export const STATES = [...FAILURE_STATES, ...SCHEDULE_STATES] as const;

export type State = (typeof STATES)[number];

export const isScheduleState = (state: string): boolean => (SCHEDULE_STATES as readonly string[]).includes(state);
