import type { Actor } from "@/lib/access/permissions";
import { previewBody } from "@/lib/codec/body-view";
import { query, sql } from "@/lib/db/sql";
import { isBrowsingRecorded, recordBrowsing } from "@/lib/masks/reveal";
import { type Shown, type Sight, sightOf } from "@/lib/masks/sight";
import { readManyShown, type Wanted } from "./shown";
import type { State } from "./states";

/** One record as the grid and the API list it. Times are ISO 8601. */
export interface Item {
  id: string;
  state: State;
  /** The latest failure, or a scheduled message's due time. */
  at: string;
  changedAt: string;
  broker: string;
  messageId: string | null;
  originQueue: string | null;
  /** Where a scheduled message goes; null for the default exchange. */
  exchange: string | null;
  routingKey: string;
  reason: string;
  messageType: string | null;
  errorType: string | null;
  errorMessage: string | null;
  attempts: number;
  sendError: string | null;
  nextSendAt: string | null;
  /** Its send is held back, by a paused job or rule. */
  held: boolean;
  possibleDuplicate: boolean;
  framework: string | null;
  cause: string;
  size: number;
  /** Null without the permission to see bodies. */
  preview: string | null;
}

type Row = Omit<Item, "at" | "changedAt" | "nextSendAt" | "preview"> & {
  at: Date;
  changedAt: Date;
  nextSendAt: Date | null;
  propertiesSize: number;
  properties: Buffer | null;
  bodyStart: Buffer | null;
};

const PREVIEW_BYTES = 2048;
// A preview needs only what the properties say about the body, and can do without it.
const PREVIEW_PROPERTIES_BYTES = 32 * 1024;

function readRows(ids: string[], previews: boolean): Promise<Row[]> {
  return query<Row>(
    sql`SELECT m.id, m.state, m.at, m.changed_at AS "changedAt", c.broker, p.amqp_id AS "messageId", c.queue AS "originQueue",
               c.exchange, m.routing_key AS "routingKey", c.reason, c.message_type AS "messageType", c.error_type AS "errorType",
               p.error_message AS "errorMessage", m.attempts, m.send_error AS "sendError", m.possible_duplicate AS "possibleDuplicate",
               p.framework, c.group_id AS cause, p.size, octet_length(p.properties) AS "propertiesSize",
               s.due_at AS "nextSendAt", coalesce(s.held, false) AS held,
               CASE WHEN ${previews} AND octet_length(p.properties) <= ${PREVIEW_PROPERTIES_BYTES} THEN p.properties END AS properties,
               CASE WHEN ${previews} THEN substring(p.body FOR ${PREVIEW_BYTES}::int) END AS "bodyStart"
        FROM unnest(${ids}::bigint[]) WITH ORDINALITY AS wanted (id, position)
        CROSS JOIN LATERAL (SELECT * FROM message WHERE id = wanted.id OFFSET 0) m
        CROSS JOIN LATERAL (SELECT * FROM payload WHERE message_id = m.id AND attempt = m.attempts OFFSET 0) p
        JOIN cause c ON c.id = m.cause_id
        LEFT JOIN LATERAL (SELECT due_at, held FROM send
                           WHERE m.state IN ('retrying', 'scheduled') AND message_id = m.id AND settled_at IS NULL LIMIT 1) s ON true
        ORDER BY wanted.position`,
  );
}

function itemOf({ properties, bodyStart, propertiesSize, ...row }: Row, preview: string | null): Item {
  return {
    ...row,
    at: row.at.toISOString(),
    changedAt: row.changedAt.toISOString(),
    nextSendAt: row.nextSendAt?.toISOString() ?? null,
    preview,
  };
}

function shownItem(row: Row, shown: Shown, preview: string | null): Item {
  return {
    ...itemOf(row, preview),
    messageId: shown.messageId(row.messageId),
    routingKey: shown.name(row.routingKey),
    messageType: shown.name(row.messageType),
    errorType: shown.name(row.errorType),
    errorMessage: shown.error(row.errorMessage),
    sendError: shown.remark(row.sendError),
  };
}

const latestOf = (row: Row): Row & Wanted => ({ ...row, attempt: row.attempts });

/** Each item without its preview, and its latest arrival with at least so much of its body. */
export async function* readItemsWithContent(
  ids: string[],
  sight: Sight,
  bodyBytes: number,
): AsyncGenerator<[Item, Shown]> {
  const rows = await readRows(ids, false);
  for await (const [{ attempt, ...row }, shown] of readManyShown(sight, rows.map(latestOf), bodyBytes))
    yield [shownItem(row, shown, null), shown];
}

async function present(rows: Row[], sight: Sight): Promise<Item[]> {
  if (sight.seesAll) {
    return rows.map((row) => {
      const { properties, bodyStart, size, originQueue } = row;
      const types = sight.typesOf(originQueue);
      return itemOf(row, bodyStart && previewBody(properties ?? Buffer.alloc(2), bodyStart, size, types));
    });
  }
  // A masked field may come anywhere in a body, and its value may be repeated at the start. So these are read whole.
  const mayHide = (row: Row): boolean => !sight.masks.isEmpty || (row.errorMessage ?? row.sendError) !== null;
  const items = new Map(rows.flatMap((row) => (mayHide(row) ? [] : [[row.id, itemOf(row, null)] as const])));
  for await (const [{ attempt, ...row }, shown] of readManyShown(sight, rows.filter(mayHide).map(latestOf)))
    items.set(row.id, shownItem(row, shown, sight.seesBodies ? shown.preview() : null));
  return rows.flatMap(({ id }) => items.get(id) ?? []);
}

async function auditReveal(rows: Row[], sight: Sight): Promise<void> {
  if (sight.lifted.isEmpty || isBrowsingRecorded(sight.actor)) return;
  for await (const [, shown] of readManyShown(sight, rows.map(latestOf)))
    if (shown.reveals) return recordBrowsing(sight.actor, "a list of messages");
}

/** For a caller that audits by itself what it reveals. */
export const readItemsInSight = async (ids: string[], sight: Sight): Promise<Item[]> =>
  present(await readRows(ids, sight.seesAll), sight);

/** In the order of `ids`, as that person may see them. */
export async function readItems(ids: string[], actor: Actor): Promise<Item[]> {
  if (ids.length === 0) return [];
  const sight = await sightOf(actor);
  const rows = await readRows(ids, sight.seesAll);
  await auditReveal(rows, sight);
  return present(rows, sight);
}
