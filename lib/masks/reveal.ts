// The audit log says who was shown values that are masked for others.
import { recordAudit } from "@/lib/access/audit";
import type { AuditDetail } from "@/lib/access/audit-terms";
import type { Actor } from "@/lib/access/permissions";
import { singleton } from "@/lib/support/singleton";

const BROWSING_MS = 15 * 60_000;

/** When the last entry of each kind was made for an actor, and the write that others must wait for. */
const browsed = singleton("browsed", () => new Map<string, { at: number; written: Promise<void> }>());

export const recordReveal = (actor: Actor, subject: string, detail?: AuditDetail): Promise<void> =>
  recordAudit(actor, { action: "messages.reveal", subject, detail });

function latest(key: string): Promise<void> | undefined {
  for (const [other, { at }] of browsed) if (Date.now() - at >= BROWSING_MS) browsed.delete(other);
  return browsed.get(key)?.written;
}

function onceInAWhile(key: string, write: () => Promise<void>): Promise<void> {
  const earlier = latest(key);
  if (earlier) return earlier;
  const written = write().catch((error) => {
    browsed.delete(key);
    throw error;
  });
  browsed.set(key, { at: Date.now(), written });
  return written;
}

/** For lists and searches, which refresh by themselves and would flood the log. */
export const recordBrowsing = (actor: Actor, subject: string): Promise<void> =>
  onceInAWhile(actor.name, () => recordReveal(actor, subject));

/** While this holds, a list need not look whether it shows masked values. */
export const isBrowsingRecorded = (actor: Actor): boolean => latest(actor.name) !== undefined;

/** For one message on a page that refreshes it. */
export const recordWatching = (actor: Actor, subject: string, detail?: AuditDetail): Promise<void> =>
  onceInAWhile(JSON.stringify([actor.name, subject, detail]), () => recordReveal(actor, subject, detail));
