import type { Incoming } from "./incoming";

const PENDING = { retrying: "failed", scheduled: "cancelled" } as const;

/** An import never sends: the Nixie that exported a pending send may have made it since. A person can still ask for it. */
export function disarm(record: Incoming, now: Date): { record: Incoming; note: string | null } {
  const { state } = record;
  const sends = record.sends.map((send): Incoming["sends"][number] =>
    send.state === "due" || !send.settledAt
      ? { ...send, state: send.state === "due" ? "withdrawn" : send.state, settledAt: now }
      : send,
  );
  if (state !== "retrying" && state !== "scheduled") return { record: { ...record, sends }, note: null };
  return {
    record: { ...record, sends, state: PENDING[state] },
    note: `It was ${state} when exported. That send was withdrawn, since an import sends nothing.`,
  };
}
