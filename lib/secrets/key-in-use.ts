// The database names the key that its secrets have, so that a process with another key finds out before it needs one.
import { z } from "zod";
import { readSetting } from "@/lib/db/settings";
import { execute, sql, type Transaction, takeLock } from "@/lib/db/sql";
import { Problem } from "@/lib/support/errors";
import { heldKeys, holdsKey, type SecretKey } from "./keys";

export const KEY_SETTING = "secretKeyId";

/** Null while the secrets are not encrypted. */
export const readKeyId = (tx?: Transaction): Promise<string | null> =>
  readSetting(KEY_SETTING, z.string().nullable().default(null), tx);

/** In SQL, because a process's first Prisma call loads its compiler, which would delay the start. */
export async function writeKeyId(tx: Transaction, id: string | null): Promise<void> {
  await execute(
    sql`INSERT INTO setting (key, value) VALUES (${KEY_SETTING}, ${JSON.stringify(id)})
        ON CONFLICT (key) DO UPDATE SET value = excluded.value`,
    tx,
  );
}

/** Whoever writes a secret takes it first, so that none is written with a key that is being replaced. */
export const lockKeyInUse = (tx: Transaction): Promise<void> => takeLock(tx, "secret key");

/** Undefined while the secrets are not encrypted. It throws if another process has changed to a key that this one lacks. */
export async function keyInUse(tx?: Transaction): Promise<SecretKey | undefined> {
  const id = await readKeyId(tx);
  if (holdsKey(id)) return heldKeys().find((key) => key.id === id);
  throw new Problem(
    503,
    "The secret key has changed since this Nixie process started. Restart it with the new NIXIE_SECRET_KEY.",
  );
}
