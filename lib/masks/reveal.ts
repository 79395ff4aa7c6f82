// The audit log says who was shown values that are masked for others.
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { singleton } from "@/lib/support/singleton";

const BROWSING_MS = 15 * 60_000;

/** By actor: when the last entry for a list or a search was made, and the write that others must wait for. */
const browsed = singleton("browsed", () => new Map<string, { at: number; written: Promise<void> }>());

export const recordReveal = (actor: Actor, subject: string, detail?: Record<string, unknown>): Promise<void> =>
  recordAudit(actor, { action: "messages.reveal", subject, detail });

/** For lists and searches, which refresh by themselves and would flood the log. */
export function recordBrowsing(actor: Actor, subject: string): Promise<void> {
  const now = Date.now();
  for (const [name, { at }] of browsed) if (now - at >= BROWSING_MS) browsed.delete(name);
  const earlier = browsed.get(actor.name);
  if (earlier) return earlier.written;
  const written = recordReveal(actor, subject).catch((error) => {
    browsed.delete(actor.name);
    throw error;
  });
  browsed.set(actor.name, { at: now, written });
  return written;
}
