import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import type { TestDatabase } from "@/e2e/support/database";
import { enterDatabase } from "@/e2e/support/in-process";
import { until } from "@/e2e/support/until";
import { pool, prisma, wholePrisma } from "@/lib/db/client";
import { query, sql, type Transaction, transaction } from "@/lib/db/sql";
import { errorCode } from "@/lib/support/errors";

let database: TestDatabase;
beforeAll(async () => {
  database = await enterDatabase();
});
beforeEach(async () => void (await database.sql("TRUNCATE setting, rule CASCADE")));
afterAll(() => database?.close());

const add = (key: string, tx?: Transaction) => prisma(tx).setting.create({ data: { key, value: 0 } });
const committedKeys = async () => (await database.sql("SELECT key FROM setting ORDER BY key")).map(({ key }) => key);
const RULE = { position: 1, name: "a", enabled: true, definition: {}, changedBy: "admin" };

/** Each caller waits until `count` have called, and all go on in the same tick. */
function meetingOf(count: number): () => Promise<void> {
  let open: () => void;
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return () => {
    if (--count === 0) open();
    return opened;
  };
}

test("Prisma and raw SQL share the transaction, and others see it only after the commit", async () => {
  await transaction(async (tx) => {
    await add("prisma", tx);
    await query(sql`INSERT INTO setting SELECT 'raw', value FROM setting WHERE key = 'prisma'`, tx);
    expect(await prisma(tx).setting.count()).toBe(2);
    expect(await prisma().setting.count()).toBe(0);
  });
  expect(await committedKeys()).toEqual(["prisma", "raw"]);
});

test("a rollback undoes every call, also one that Prisma would give a transaction of its own", async () => {
  const undone = transaction(async (tx) => {
    await add("a", tx);
    await prisma(tx).rule.create({ data: { ...RULE, tally: { create: {} } } });
    expect(await prisma(tx).ruleTally.count()).toBe(1);
    throw new Error("Changed my mind.");
  });
  await expect(undone).rejects.toThrow("Changed my mind.");
  expect(await database.sql("SELECT FROM setting UNION ALL SELECT FROM rule")).toEqual([]);
});

test("outside our transactions, Prisma's own still commit and roll back", async () => {
  await wholePrisma().$transaction([add("a"), add("b")]);
  await expect(wholePrisma().$transaction([add("c"), add("a")])).rejects.toThrow();
  expect(await committedKeys()).toEqual(["a", "b"]);
});

test("transactions that take all their share of the pool and ask in the same tick each see only their own rows", async () => {
  const keys = Array.from({ length: pool().options.max - 1 }, (_, n) => `key-${n.toString(16)}`);
  const [written, read] = [meetingOf(keys.length), meetingOf(keys.length)];
  const seen: Record<string, string[]> = {};
  await Promise.allSettled(
    keys.map((own, n) =>
      transaction(async (tx) => {
        await add(own, tx);
        await written();
        const found = await prisma(tx).setting.findUnique({ where: { key: own } });
        seen[own] = [found, ...(await prisma(tx).setting.findMany())].map((row) => row?.key);
        await read();
        if (n % 2) throw new Error("Every other one rolls back.");
      }),
    ),
  );
  expect(seen).toEqual(Object.fromEntries(keys.map((key) => [key, [key, key]])));
  expect(await committedKeys()).toEqual(keys.filter((_, n) => n % 2 === 0));
});

test("the victim of a deadlock runs again", async () => {
  await Promise.all([add("a"), add("b")]);
  const bothHoldOne = meetingOf(2);
  let runs = 0;
  const change = (first: string, second: string) =>
    transaction(async (tx) => {
      const run = ++runs;
      // Otherwise the victim could take its first row again before the winner wakes, and deadlock once more.
      if (run > 2) await until(async () => (await database.sql("SELECT FROM setting WHERE value = '0'")).length === 0);
      await prisma(tx).setting.update({ where: { key: first }, data: { value: run } });
      await bothHoldOne();
      await prisma(tx).setting.update({ where: { key: second }, data: { value: run } });
    });
  await Promise.all([change("a", "b"), change("b", "a")]);
  expect(await database.sql("SELECT value FROM setting")).toEqual([{ value: 3 }, { value: 3 }]);
});

test("errors carry PostgreSQL's codes, as those of raw SQL do", async () => {
  await add("taken");
  const codeOf = (work: (tx: Transaction) => Promise<unknown>) => transaction(work).catch(errorCode);
  expect(await add("taken").catch(errorCode)).toBe("23505");
  expect(await codeOf((tx) => add("taken", tx))).toBe("23505");
  expect(await codeOf((tx) => prisma(tx).ruleTally.create({ data: { ruleId: 1 } }))).toBe("23503");
  expect(await codeOf((tx) => tx.query("SET TRANSACTION READ ONLY").then(() => add("a", tx)))).toBe("25006");
});

test("a transaction in which a call failed does not pass for committed", async () => {
  const swallowing = transaction((tx) => add("a", tx).then(() => add("a", tx).catch(() => {})));
  await expect(swallowing).rejects.toThrow("rolled back");
});

test("a time's default comes from the database's clock", async () => {
  await transaction(async (tx) => {
    await query(sql`SELECT pg_sleep(0.01)`, tx);
    const { changedAt } = await prisma(tx).rule.create({ data: RULE });
    expect(await query(sql`SELECT now()::timestamptz(3) AS "changedAt"`, tx)).toEqual([{ changedAt }]);
  });
});
