import { AsyncLocalStorage } from "node:async_hooks";
import type pg from "pg";
import { errorCode } from "@/lib/support/errors";
import { singleton } from "@/lib/support/singleton";
import { connections, pool } from "./client";
import { type Sql, sql } from "./fragments";
import { enforcedScope, narrow } from "./scoping";

export { allOf, anyOf, join, raw, type Sql, sql } from "./fragments";
export type Transaction = pg.PoolClient;

async function run(statement: Sql, tx?: Transaction): Promise<pg.QueryResult> {
  const scope = enforcedScope();
  const { text, values } = scope ? narrow(statement, scope, await connections().findSchema()) : statement;
  return (tx ?? pool()).query(text, values);
}

export async function query<Row>(statement: Sql, tx?: Transaction): Promise<Row[]> {
  return (await run(statement, tx)).rows as Row[];
}

export async function queryOne<Row>(statement: Sql, tx?: Transaction): Promise<Row | undefined> {
  return (await query<Row>(statement, tx))[0];
}

/** For a statement that cannot but give a row. */
export async function queryRow<Row>(statement: Sql, tx?: Transaction): Promise<Row> {
  const row = await queryOne<Row>(statement, tx);
  if (!row) throw new Error("The database gave no row where one was certain.");
  return row;
}

/** Returns the number of rows changed. */
export async function execute(statement: Sql, tx?: Transaction): Promise<number> {
  return (await run(statement, tx)).rowCount ?? 0;
}

/** The key of an advisory lock. Those are the whole database's, and an install in another schema must not wait for ours. */
export const lockKey = (name: Sql): Sql => sql`hashtext(concat_ws(' ', 'nixie', current_schema(), ${name}))`;

/** Waits for the lock of that name, in every process, and holds it until `tx` ends. */
export async function takeLock(tx: Transaction, name: string): Promise<void> {
  await execute(sql`SELECT pg_advisory_xact_lock(${lockKey(sql`${name}::text`)})`, tx);
}

/** Like `takeLock`, but false at once when somebody else holds it. */
export async function tryLock(tx: Transaction, name: string): Promise<boolean> {
  const statement = sql`SELECT pg_try_advisory_xact_lock(${lockKey(sql`${name}::text`)}) AS taken`;
  return (await queryRow<{ taken: boolean }>(statement, tx)).taken;
}

/** The right side of `id = …`. The planner cannot see how many there are, so it keeps to the key whatever its statistics say. */
export const amongIds = (ids: (number | string)[]): Sql => sql`ANY (ARRAY(SELECT unnest(${`{${ids}}`}::bigint[])))`;

const DEADLOCK = "40P01";
const READ_ONLY = "25006";
const DEADLOCK_TRIES = 5;

const enclosing = singleton("enclosing transaction", () => new AsyncLocalStorage<{ tx?: Transaction }>());

type Isolation = "READ COMMITTED" | "REPEATABLE READ";

/**
 * `work` runs again if PostgreSQL picks it as a deadlock's victim, so it must have no effect outside `tx`.
 * It must not wait for a second transaction, for which a small pool may have no connection.
 */
export async function transaction<T>(
  work: (tx: Transaction) => Promise<T>,
  isolation: Isolation = "READ COMMITTED",
): Promise<T> {
  const joined = enclosing.getStore()?.tx;
  return joined ? work(joined) : connections().inTurn(() => runTransaction(work, isolation));
}

/** Like `transaction`, and each `transaction` that `work` calls, one at a time, becomes part of this one. */
export function enclosingTransaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
  return transaction((tx) => {
    // A timer that `work` starts keeps this object, and must not find the connection in it afterwards.
    const scope: { tx?: Transaction } = { tx };
    return enclosing.run(scope, () => work(tx)).finally(() => delete scope.tx);
  });
}

async function runTransaction<T>(work: (tx: Transaction) => Promise<T>, isolation: Isolation): Promise<T> {
  for (let tries = 1; ; tries++) {
    const tx = await pool().connect();
    let broken = false;
    try {
      await connections().begin(tx, isolation);
      const result = await work(tx);
      // PostgreSQL answers the commit of a transaction in which anything failed with a rollback, and no error.
      if ((await tx.query("COMMIT")).command !== "COMMIT") throw new Error("The transaction was rolled back.");
      return result;
    } catch (error) {
      // After a failover, only a new connection finds the server that takes writes.
      broken = errorCode(error) === READ_ONLY;
      await tx.query("ROLLBACK").catch(() => {
        broken = true;
      });
      if (errorCode(error) !== DEADLOCK || tries === DEADLOCK_TRIES) throw error;
    } finally {
      tx.release(broken);
    }
  }
}
