import pg from "pg";
import type { Manifest, Table } from "./format";

const OURS = "(SELECT oid FROM pg_namespace WHERE nspname = current_schema())";

export const MIGRATION_HISTORY = "_prisma_migrations";

export const quotedNames = (tables: Table[]): string => tables.map(({ name }) => pg.escapeIdentifier(name)).join(", ");

export const copyTarget = ({ name, columns }: Table): string =>
  `${pg.escapeIdentifier(name)} (${columns.map(pg.escapeIdentifier).join(", ")})`;

/** Every table in Nixie's schema but those of extensions, so that no list has to follow the migrations. */
export async function listTables(client: pg.Client): Promise<Table[]> {
  const { rows } = await client.query<Table>(`
    SELECT c.relname AS name, array_agg(a.attname::text ORDER BY a.attnum) AS columns
    FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped AND a.attgenerated = ''
    WHERE c.relnamespace = ${OURS} AND c.relkind = 'r'
      AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')
    GROUP BY 1 ORDER BY 1`);
  return rows;
}

/** Those that have been used. They stand outside any snapshot, so they are at or past every id in it. */
export async function readSequences(client: pg.Client): Promise<Manifest["sequences"]> {
  const { rows } = await client.query(`
    SELECT sequencename AS name, last_value::text AS value FROM pg_sequences
    WHERE schemaname = current_schema() AND last_value IS NOT NULL ORDER BY 1`);
  return rows;
}

export async function setSequences(client: pg.Client, sequences: Manifest["sequences"]): Promise<void> {
  for (const { name, value } of sequences)
    await client.query("SELECT setval(to_regclass(quote_ident($1)), $2)", [name, value]);
}

/**
 * Statements that take away, and bring back, what stands in the way of loading: triggers, which would count every row
 * again and guard the audit log; foreign keys, which would dictate an order; and indexes, which are quicker to build after.
 * A table's owner may do all of this, where `session_replication_role` needs a superuser.
 */
export async function listObstacles(client: pg.Client): Promise<{ remove: string; restore: string }[]> {
  const { rows } = await client.query(`
    SELECT format('ALTER TABLE %s DISABLE TRIGGER %I', tgrelid::regclass, tgname) AS remove,
           format('ALTER TABLE %s ENABLE TRIGGER %I', tgrelid::regclass, tgname) AS restore, 1 AS rank
    FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid WHERE c.relnamespace = ${OURS} AND NOT tgisinternal
    UNION ALL
    SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname),
           format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)), 2
    FROM pg_constraint WHERE connamespace = ${OURS} AND contype = 'f'
    UNION ALL
    SELECT format('DROP INDEX %s', indexrelid::regclass), pg_get_indexdef(indexrelid), 3
    FROM pg_index JOIN pg_class c ON c.oid = indrelid WHERE c.relnamespace = ${OURS} AND NOT indisunique
    ORDER BY rank`);
  return rows;
}

export async function countRecords(client: pg.Client): Promise<{ messages: number; waitingSends: number }> {
  const { rows } = await client.query(`
    SELECT (SELECT count(*) FROM message)::int AS messages,
           (SELECT count(*) FROM send WHERE state = 'due')::int AS "waitingSends"`);
  return rows[0];
}

/** A server's own limits are meant for ordinary statements. Only PostgreSQL 17 and later have the last of these. */
export async function liftTimeouts(client: pg.Client): Promise<void> {
  await client.query(`
    SELECT set_config(name, '0', false) FROM pg_settings
    WHERE name IN ('statement_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout')`);
}
