// Which queues stored things belong to, for the extent of a job or an audit entry.
import { QUEUE_OF_CAUSE } from "@/lib/db/scoped-tables";
import { query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import type { Place } from "@/lib/support/extent";

const placesWhere = (which: Sql, tx?: Transaction): Promise<Place[]> =>
  query(
    sql`SELECT DISTINCT t.broker, unnest(coalesce(nullif(t.reaches, '{}'), ARRAY[${QUEUE_OF_CAUSE}])) AS queue FROM cause t WHERE ${which}`,
    tx,
  );

export const placesOfCauses = (ids: string[], tx?: Transaction): Promise<Place[]> =>
  placesWhere(sql`t.id = ANY (${ids}::bigint[])`, tx);

export const placesOfMessage = (id: string): Promise<Place[]> =>
  placesWhere(sql`t.id = (SELECT cause_id FROM message WHERE id = ${id})`);
