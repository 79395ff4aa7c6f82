import { createReadStream } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { enterDatabase } from "@/e2e/support/in-process";
import { restoreBackup } from "@/lib/backup/restore";
import { query, sql } from "@/lib/db/sql";
import { MIGRATIONS_FOLDER } from "@/lib/runtime/paths";
import { withinScope } from "@/lib/support/caller";

test("what version 0.1.0 scheduled for a queue belongs to that queue's team", async () => {
  const database = await enterDatabase();
  onTestFinished(database.close);
  await database.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
  const backup = createReadStream(`${import.meta.dirname}/../upgrades/fixtures/0.1.0/nixie.backup`);
  await restoreBackup(database.databaseUrl, backup, MIGRATIONS_FOLDER);

  const scheduled = sql`SELECT m.id, m.routing_key AS queue, c.exchange
                        FROM message m JOIN payload p ON p.message_id = m.id JOIN cause c ON c.id = m.cause_id
                        WHERE c.reason = 'scheduled' ORDER BY m.id`;
  const all = await query<{ queue: string; exchange: string | null }>(scheduled);
  const direct = all.filter(({ exchange }) => exchange === null);
  const own = direct.filter(({ queue }) => queue === direct[0].queue);
  expect(own).not.toEqual([]);
  const counted = sql`SELECT sum(n)::int AS n FROM message_count JOIN cause c ON c.id = cause_id WHERE c.reason = 'scheduled'`;
  const seenBy = (queue: string) =>
    withinScope([{ queues: [queue] }], () => Promise.all([query(scheduled), query(counted)]));
  expect(await seenBy(direct[0].queue)).toEqual([own, [{ n: own.length }]]);
  expect(await seenBy("another")).toEqual([[], [{ n: null }]]);
});
