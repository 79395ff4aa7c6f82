import { query, sql } from "@/lib/db/sql";
import { readKeyId } from "@/lib/secrets/key-in-use";
import { IS_ALIVE } from "./worker-settings";

/** The hosts of the workers that cannot read the stored secrets, because the key has changed since they started. */
export async function readKeylessWorkers(): Promise<string[]> {
  const id = await readKeyId();
  if (id === null) return [];
  const workers = await query<{ host: string }>(
    sql`SELECT host FROM worker WHERE ${IS_ALIVE} AND ${id} <> ALL (key_ids) ORDER BY host`,
  );
  return workers.map(({ host }) => host);
}
