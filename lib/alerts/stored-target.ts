// How a channel's target is kept. With a secret key, all of it is in `encrypted`, and `target` has it with each secret
// emptied. That copy is what remains when the key is lost, so an empty secret means a lost one.
import { execute, query, sql, type Transaction } from "@/lib/db/sql";
import { keyInUse } from "@/lib/secrets/key-in-use";
import { heldKeys, type SecretKey } from "@/lib/secrets/keys";
import { Problem } from "@/lib/support/errors";
import type { Target } from "./schemas";

export interface StoredTarget {
  target: Target;
  encrypted: string | null;
}

const SECRET_FIELDS: Record<Target["type"], string[]> = {
  webhook: ["url", "secret"],
  slack: ["url"],
  teams: ["url"],
  pagerduty: ["integrationKey"],
  email: ["password"],
  exchange: [],
};

const secretsOf = (target: Target): [field: string, value: unknown][] =>
  Object.entries(target).filter(([field]) => SECRET_FIELDS[target.type].includes(field));

/** Those of its fields that hold a secret, or null in place of one. */
export const secretFields = (target: Target): string[] =>
  secretsOf(target).flatMap(([field, value]) => (value === undefined ? [] : [field]));

export const lostSecrets = (target: Target): string[] =>
  secretsOf(target).flatMap(([field, value]) => (value === "" ? [field] : []));

export function storeTarget(target: Target, key: SecretKey | undefined): StoredTarget {
  const emptied = secretsOf(target).flatMap(([field, value]) => (value ? [[field, ""]] : []));
  if (!key || emptied.length === 0) return { target, encrypted: null };
  return { target: { ...target, ...Object.fromEntries(emptied) }, encrypted: key.encrypt(JSON.stringify(target)) };
}

function decrypt({ target, encrypted }: StoredTarget): Target | undefined {
  if (encrypted === null) return target;
  const [text] = heldKeys().flatMap((key) => key.decrypt(encrypted) ?? []);
  return text === undefined ? undefined : JSON.parse(text);
}

/** With its secrets. */
export async function openTarget(stored: StoredTarget, tx?: Transaction): Promise<Target> {
  const target = decrypt(stored);
  if (target) return target;
  // The likelier reason is that the key has changed, which this reports.
  await keyInUse(tx);
  throw new Problem(500, "The stored secrets of an alert channel are damaged. Run nixie forget-secrets.");
}

type Row = StoredTarget & { id: number; name: string };

const readRows = (tx: Transaction): Promise<Row[]> =>
  query<Row>(sql`SELECT id, name, target, encrypted FROM alert_channel ORDER BY name`, tx);

/** The names of the channels whose secrets this process cannot decrypt. */
export const findUnreadableChannels = async (tx: Transaction): Promise<string[]> =>
  (await readRows(tx)).filter((row) => !decrypt(row)).map(({ name }) => name);

/** Gives every channel's secrets that key, or none. Secrets that cannot be decrypted are lost by this. */
export async function storeTargetsWith(tx: Transaction, key: SecretKey | undefined): Promise<void> {
  for (const row of await readRows(tx)) {
    if (row.encrypted !== null && key?.decrypt(row.encrypted)) continue;
    const { target, encrypted } = storeTarget(decrypt(row) ?? row.target, key);
    if (encrypted === row.encrypted) continue;
    await execute(
      sql`UPDATE alert_channel SET target = ${JSON.stringify(target)}, encrypted = ${encrypted} WHERE id = ${row.id}`,
      tx,
    );
  }
}
