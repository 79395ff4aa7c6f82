import { query, sql } from "@/lib/db/sql";
import { HIDDEN } from "@/lib/masks/placeholders";
import type { Shown, Sight } from "@/lib/masks/sight";
import { readManyShown, type Wanted } from "./shown";

/** One step in a record's life. */
export interface HistoryEntry {
  /** `failed`, `received`, `sent`, `handedBack`, `due`, `unsendable`, `missed`, `withdrawn`, or what a person or rule did. */
  kind: string;
  at: string;
  attempt: number | null;
  actor: string | null;
  jobId: string | null;
  /** The queue it failed in, or where it was sent. */
  place: string | null;
  detail: string | null;
  /** Which of the record's sends this is, counted from 1. */
  send: number | null;
  edited: boolean;
  /** How often a send was handed to the broker. More than once means a possible repeat. */
  tries: number | null;
}

type Row = Omit<HistoryEntry, "at"> & { at: Date; errorType: string | null; errorMessage: string | null };

const LATEST = 500;
/** Hiding what an error quotes takes reading its attempt. Past this many bytes of those, older errors are left out. */
const MOST_READ_BYTES = 8 * 1024 * 1024;

/** The latest first. */
function readSteps(id: string): Promise<Row[]> {
  return query<Row>(
    sql`SELECT kind, at, attempt, actor, job_id AS "jobId", place, detail, send, edited, tries,
               error_type AS "errorType", error_message AS "errorMessage" FROM (
          SELECT CASE c.reason WHEN 'scheduled' THEN 'received' ELSE 'failed' END AS kind,
                 CASE c.reason WHEN 'scheduled' THEN p.received_at ELSE p.at END AS at, p.received_at AS began, 0 AS rank,
                 p.attempt, NULL AS actor, NULL::bigint AS job_id, c.queue AS place,
                 CASE WHEN c.reason <> 'scheduled' THEN c.reason END AS detail,
                 NULL::int AS send, false AS edited, NULL::int AS tries, c.error_type, p.error_message
          FROM payload p JOIN cause c ON c.id = p.cause_id WHERE p.message_id = ${id}
            -- A scheduled message's later arrivals are its edits, each of which has an event.
            AND (c.reason <> 'scheduled' OR p.attempt = 1)
          UNION ALL
          SELECT CASE WHEN s.state = 'failed' THEN 'unsendable' WHEN s.state = 'sent' AND s.route = 'back' THEN 'handedBack'
                      ELSE s.state::text END, coalesce(s.settled_at, s.due_at),
                 CASE WHEN s.failed_again_at IS NULL THEN coalesce(s.settled_at, 'infinity') ELSE s.created_at END, 1,
                 s.attempt, s.actor, s.job_id,
                 CASE WHEN s.route <> 'exchange' THEN nullif(s.target, '') WHEN s.target = '' THEN 'the default exchange' ELSE 'exchange ' || s.target END,
                 s.error, (row_number() OVER (ORDER BY s.id))::int, s.body IS NOT NULL, s.tries, NULL, NULL
          FROM send s WHERE s.message_id = ${id}
          UNION ALL
          SELECT e.kind, e.at, e.at, 2,
                 CASE WHEN e.kind = 'edited' THEN (1 + row_number() OVER (PARTITION BY e.kind ORDER BY e.id))::int END,
                 e.actor, e.job_id, NULL, e.detail, NULL, false, NULL, NULL, NULL FROM event e WHERE e.message_id = ${id}
        ) steps ORDER BY began DESC, rank DESC LIMIT ${LATEST}`,
  );
}

async function readAttempts(id: string, sight: Sight): Promise<Map<number, Shown>> {
  const wanted = await query<Wanted>(
    sql`SELECT id, attempt, size, "propertiesSize" FROM (
          SELECT message_id AS id, attempt, size, octet_length(properties) AS "propertiesSize",
                 sum(size + octet_length(properties)) OVER (ORDER BY attempt DESC) AS bytes, row_number() OVER (ORDER BY attempt DESC) AS n
          FROM payload WHERE message_id = ${id}) p
        WHERE n = 1 OR (n <= ${LATEST} AND bytes <= ${MOST_READ_BYTES}) ORDER BY n`,
  );
  const attempts = new Map<number, Shown>();
  for await (const [{ attempt }, shown] of readManyShown(sight, wanted)) attempts.set(attempt, shown);
  return attempts;
}

function entryOf({ errorType, errorMessage, ...row }: Row): HistoryEntry {
  const error = [errorType, errorMessage].filter(Boolean).join(": ");
  return { ...row, at: row.at.toISOString(), detail: error || row.detail };
}

function hideIn(row: Row, shown: Shown | undefined): Row {
  const { kind, detail, errorType, errorMessage } = row;
  if (!shown)
    return { ...row, detail: kind === "failed" ? detail : detail && HIDDEN, errorMessage: errorMessage && HIDDEN };
  if (kind !== "failed") return { ...row, detail: shown.remark(detail) };
  return { ...row, errorType: shown.name(errorType), errorMessage: shown.error(errorMessage) };
}

/** Oldest first. A record caught in a long loop shows its latest steps. */
export async function readHistory(id: string, sight: Sight): Promise<HistoryEntry[]> {
  const rows = (await readSteps(id)).reverse();
  if (sight.seesAll) return rows.map(entryOf);
  const attempts = await readAttempts(id, sight);
  const [latest] = attempts.values();
  return rows.map((row) => entryOf(hideIn(row, row.attempt === null ? latest : attempts.get(row.attempt))));
}
