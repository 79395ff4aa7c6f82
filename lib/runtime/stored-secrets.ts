// Brings the secrets in the database in line with NIXIE_SECRET_KEY.
import { recordAudit } from "@/lib/access/audit";
import { findUnreadableChannels, storeTargetsWith } from "@/lib/alerts/stored-target";
import { execute, sql, type Transaction, transaction } from "@/lib/db/sql";
import { lockKeyInUse, readKeyId, writeKeyId } from "@/lib/secrets/key-in-use";
import { holdsKey, keyMismatch, mainKey } from "@/lib/secrets/keys";
import { log } from "@/lib/support/log";

/** True if that changed the key. All sessions end then, since an older backup may hold what it takes to use them. */
async function useMainKey(tx: Transaction): Promise<boolean> {
  const key = mainKey();
  await storeTargetsWith(tx, key);
  if ((await readKeyId(tx)) === (key?.id ?? null)) return false;
  await writeKeyId(tx, key?.id ?? null);
  await execute(sql`DELETE FROM auth_session`, tx);
  await execute(sql`DELETE FROM auth_verification`, tx);
  return true;
}

/** Every process calls this as it starts. It throws unless the process can read every stored secret. */
export async function adoptSecretKey(): Promise<void> {
  const key = mainKey();
  const changed = await transaction(async (tx) => {
    await lockKeyInUse(tx);
    if (!holdsKey(await readKeyId(tx)))
      throw new Error(`${keyMismatch("this database")} If that key is lost, run "nixie forget-secrets".`);
    const [damaged] = await findUnreadableChannels(tx);
    if (damaged !== undefined) {
      throw new Error(
        `The stored secrets of the alert channel "${damaged}" are damaged. Run "nixie forget-secrets", and then enter them again.`,
      );
    }
    if (!(await useMainKey(tx))) return false;
    const action = key ? "secretKey.change" : "secretKey.remove";
    await recordAudit({ name: "NIXIE_SECRET_KEY" }, { action, subject: "stored secrets" }, tx);
    return true;
  });
  if (changed && key)
    log.info("the stored secrets are now encrypted with NIXIE_SECRET_KEY; everybody must sign in again");
  if (changed && !key) log.warn("only NIXIE_SECRET_KEY_FALLBACK is set, so the stored secrets are no longer encrypted");
}

export interface Unreadable {
  /** The database has a key that the environment does not give. */
  keyIsLost: boolean;
  /** By name. */
  channels: string[];
}

/** Gives up the secrets that the keys in the environment cannot decrypt. Their channels stay, and say that they need them. */
export function forgetSecrets({ dryRun = false } = {}): Promise<Unreadable> {
  return transaction(async (tx) => {
    await lockKeyInUse(tx);
    const keyIsLost = !holdsKey(await readKeyId(tx));
    const channels = await findUnreadableChannels(tx);
    if (dryRun || (!keyIsLost && channels.length === 0)) return { keyIsLost, channels };
    await useMainKey(tx);
    const entry = { action: "secretKey.forget", subject: "stored secrets", detail: { channels } } as const;
    await recordAudit({ name: "command line" }, entry, tx);
    return { keyIsLost, channels };
  });
}
