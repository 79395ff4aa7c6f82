import type { Kind, Notice, Settings } from "./schemas";

/** One message of an occurrence. Times are milliseconds since 1970. */
export interface Part {
  notice: Notice;
  dueAt: number;
  /** Unsent by then, it is missed. */
  lateAfter?: number;
  expiresAt?: number;
}

export interface Occurrence {
  announcementId: string;
  settings: Settings;
  start: number;
  /** The start after this one. It makes this one's messages stale, which is why catching up never sends a burst. */
  following?: number;
}

/** Stands for the id in a preview. */
export const UNSAVED_ID = "00000000-0000-0000-0000-000000000000";
export const ALL_CLEAR_TEXT = "This is over.";

function earliest(...times: (number | undefined)[]): number | undefined {
  const given = times.filter((time) => time !== undefined);
  return given.length > 0 ? Math.min(...given) : undefined;
}

export function noticeOf({ announcementId, settings, start }: Occurrence, kind: Kind, leadMs?: number): Notice {
  const { title, text, severity, durationMs, timeZone = null } = settings;
  const occurrenceId = `${announcementId}.${start}`;
  return {
    title,
    text: kind === "all-clear" ? settings.allClearText || ALL_CLEAR_TEXT : text,
    severity: kind === "all-clear" ? "info" : severity,
    startsAt: new Date(start).toISOString(),
    endsAt: durationMs === undefined ? null : new Date(start + durationMs).toISOString(),
    timeZone,
    id: kind === "notice" ? occurrenceId : [occurrenceId, kind, leadMs].filter(Boolean).join("."),
    kind,
    announcementId,
    occurrenceId,
  };
}

/** In the order they go. A reminder whose time has passed is left out. */
export function partsOf(occurrence: Occurrence, now: number): Part[] {
  const { settings, start, following } = occurrence;
  const end = settings.durationMs === undefined ? undefined : start + settings.durationMs;
  const skipAfter = (due: number): number | undefined =>
    settings.whenMissed === "skip" ? due + settings.graceMs : undefined;

  const leads = settings.remindersMs.filter((lead) => start - lead >= now);
  const parts: Part[] = leads.map((lead, index) => ({
    notice: noticeOf(occurrence, "reminder", lead),
    dueAt: start - lead,
    lateAfter: earliest(skipAfter(start - lead), start - (leads[index + 1] ?? 0)),
    expiresAt: start,
  }));
  parts.push({
    notice: noticeOf(occurrence, "notice"),
    dueAt: start,
    lateAfter: earliest(skipAfter(start), following),
    expiresAt: end,
  });
  // Never skipped for lateness alone: whoever got the notice is waiting for it.
  if (settings.allClear && end !== undefined)
    parts.push({ notice: noticeOf(occurrence, "all-clear"), dueAt: end, lateAfter: following });
  return parts;
}
