import { queryOne, sql, type Transaction, takeLock, transaction } from "@/lib/db/sql";
import { conflict } from "@/lib/support/errors";

/**
 * Runs changes to users and roles one at a time, and undoes one that would leave nobody to undo it.
 * Only users with a password count: a provider's outage must not lock everyone out.
 */
export function changeAccess<T>(change: (tx: Transaction) => Promise<T>): Promise<T> {
  return transaction(async (tx) => {
    await takeLock(tx, "access");
    const hadAdmin = await hasAdmin(tx);
    const result = await change(tx);
    if (hadAdmin && !(await hasAdmin(tx)))
      throw conflict("This would lock out the last admin who has a password. Add another admin first.");
    return result;
  });
}

/** In SQL, because every start asks this before the first page, and a process's first Prisma call loads its compiler. */
export async function hasAdmin(tx?: Transaction): Promise<boolean> {
  const admin = await queryOne(
    sql`SELECT FROM auth_user u JOIN role r ON r.name = u.role
        WHERE u.username IS NOT NULL AND NOT u.disabled AND 'settings' = ANY (r.permissions) AND r.scope = '{}'
        LIMIT 1`,
    tx,
  );
  return admin !== undefined;
}
