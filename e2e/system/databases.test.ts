// PostgreSQL as companies have it: version 15, a role with few rights, odd defaults, a private CA, and PgBouncer.
import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { type DebianPostgres, findDebianPrograms, startDebianPostgres } from "@/e2e/support/debian-postgres";
import { startEngine } from "@/e2e/support/engine";
import { enterDatabase } from "@/e2e/support/in-process";
import { listed, runJob, stored } from "@/e2e/support/records";
import { runSql } from "@/e2e/support/servers";
import { until } from "@/e2e/support/until";
import { restoreBackup } from "@/lib/backup/restore";
import { writeBackup } from "@/lib/backup/write";
import { prisma, wholePrisma } from "@/lib/db/client";
import { prepareDatabase } from "@/lib/db/prepare";
import { onSignal, signal, startListening } from "@/lib/db/signals";
import { inSlowSnapshot } from "@/lib/db/snapshot";
import { execute, queryRow, sql, transaction } from "@/lib/db/sql";
import { MIGRATIONS_FOLDER } from "@/lib/runtime/paths";
import { forCaller } from "@/lib/support/caller";

const programs = await findDebianPrograms();
let server: DebianPostgres;

const asAdmin = (text: string) => runSql(server.url("postgres", "company"), text);
const prepare = (url: string, env = {}, told = []) =>
  prepareDatabase({ url, env, processes: 2, migrationsFolder: MIGRATIONS_FOLDER, tell: (text) => told.push(text) });

const ODD_DEFAULTS = [
  "DateStyle = 'SQL, DMY'",
  "TimeZone = 'Asia/Kathmandu'",
  "bytea_output = escape",
  "default_transaction_isolation = serializable",
  "synchronous_commit = off",
];

/** Captures, lists, searches and requeues, with both raw SQL and Prisma. */
async function doTheMainJob(env: Record<string, string>, queue: string) {
  const nixie = await startEngine(env);
  onTestFinished(nixie.close);
  await nixie.incident(queue, 50);
  const pages = await Promise.all(Array.from({ length: 20 }, () => listed(nixie, { queue, q: "-text:zebra" })));
  expect(pages.map((items) => items.length)).toEqual(Array(20).fill(50));
  expect(Math.abs(Date.parse(pages[0][0].changedAt) - Date.now())).toBeLessThan(600_000);
  const user = { username: queue, password: "a long password" };
  expect((await nixie.api("POST", "/users", { ...user, role: "viewer" })).status).toBe(201);
  const users = await prisma()
    .$queryRaw`SELECT abs(extract(epoch FROM max(created_at) - now()))::int AS age FROM auth_user`;
  expect(users[0].age).toBeLessThan(600);
  await runJob(nixie, { action: "requeue", filter: { queue } });
  expect(await nixie.drain(queue)).toHaveLength(50);
  await stored(nixie, { queue, state: "requeued" }, 50);
}

describe.runIf(programs)("on Debian's PostgreSQL 15", () => {
  beforeAll(async () => {
    server = await startDebianPostgres(programs, ["pooled"]);
    await runSql(server.url("postgres", "postgres"), "CREATE DATABASE company");
    await asAdmin(`
      ${ODD_DEFAULTS.map((setting) => `ALTER DATABASE company SET ${setting};`).join("")}
      CREATE TABLE message (theirs int);
      CREATE ROLE limited LOGIN CONNECTION LIMIT 10; CREATE SCHEMA limited AUTHORIZATION limited;
      CREATE ROLE pooled LOGIN; CREATE SCHEMA "Nixie prod" AUTHORIZATION pooled; CREATE SCHEMA copy AUTHORIZATION pooled;
      CREATE ROLE guest LOGIN; CREATE ROLE tight LOGIN CONNECTION LIMIT 6`);
  });
  afterAll(() => server?.stop());

  test("a role that owns only a schema, with 10 connections, does the main job", async () => {
    const url = server.url("limited", "company");
    expect(await prepare(url)).toBe(3);
    await doTheMainJob({ DATABASE_URL: url, NIXIE_DATABASE_POOL_SIZE: "3" }, "orders");
    expect((await asAdmin("SELECT FROM pg_stat_activity WHERE usename = 'limited'")).length).toBeLessThanOrEqual(5);
  });

  test("transactions that each wait for a statement outside themselves all end, in the smallest pool", async () => {
    const env = { DATABASE_URL: server.url("limited", "company"), NIXIE_DATABASE_POOL_SIZE: "3" };
    onTestFinished((await enterDatabase(env)).close);
    const nested = Array.from({ length: 20 }, () => transaction(() => queryRow(sql`SELECT 1 AS one`)));
    expect(await Promise.all(nested)).toEqual(Array(20).fill({ one: 1 }));
  });

  test("a statement waits for a connection while the server allows no more", async () => {
    onTestFinished((await enterDatabase({ DATABASE_URL: server.url("tight", "company") })).close);
    const slow = Array.from({ length: 8 }, () => execute(sql`SELECT pg_sleep(0.2)`));
    expect(await Promise.all(slow)).toEqual(Array(8).fill(1));
  });

  test("too few connections or rights are refused with the remedy", async () => {
    await expect(prepare(server.url("tight", "company"))).rejects.toThrow(
      /allows 6 .* needs 7\. Raise the CONNECTION LIMIT/,
    );
    await expect(prepare(server.url("limited", "company"), { NIXIE_DATABASE_POOL_SIZE: "8" })).rejects.toThrow(
      "Lower NIXIE_DATABASE_POOL_SIZE",
    );
    const guest = server.url("guest", "company");
    await expect(prepare(guest, { NIXIE_DATABASE_POOL_SIZE: "2" })).rejects.toThrow("from 3 to 100");
    await expect(prepare(`${guest}?options=-cdefault_transaction_read_only=on`)).rejects.toThrow("the primary server");
    await expect(prepare(guest)).rejects.toThrow('GRANT USAGE, CREATE ON SCHEMA "public" TO guest');
    await expect(prepare(`${guest}?schema=new`)).rejects.toThrow('CREATE SCHEMA "new" AUTHORIZATION guest');
  });

  test("a private CA is asked for, and then trusted", async () => {
    const byAddress = `${server.url("limited", "company")}?sslmode=require`;
    const ca = `&sslrootcert=${server.caFile}`;
    await expect(prepare(byAddress)).rejects.toThrow("Add sslrootcert=");
    await expect(prepare(`${byAddress}${ca}.missing`)).rejects.toThrow("PEM files that Nixie may read");
    await expect(prepare(byAddress + ca)).rejects.toThrow("set sslmode=verify-ca");
    await prepare(byAddress.replace("require", "verify-ca") + ca);
    onTestFinished((await enterDatabase({ DATABASE_URL: byAddress.replace("127.0.0.1", "localhost") + ca })).close);
    expect(await queryRow(sql`SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()`)).toEqual({ ssl: true });
  });

  describe("through PgBouncer in transaction mode", () => {
    const pooled = (schema = "Nixie%20prod") => `${server.pooledUrl("pooled", "company")}?schema=${schema}`;

    test("starts at once and in a row all end, and leave no lock", async () => {
      const told = [];
      await Promise.all([prepare(pooled(), {}, told), prepare(pooled())]);
      await prepare(pooled());
      expect(told[0]).toContain("behind a pooler");
      expect(await asAdmin("SELECT FROM pg_locks WHERE locktype = 'advisory'")).toEqual([]);
    });

    test("the main job works, and leaves nothing in the sessions that others share", async () => {
      await doTheMainJob({ DATABASE_URL: pooled() }, "invoices");
      const leftovers = `SELECT name FROM pg_settings WHERE source = 'session' AND name NOT IN ('application_name', 'client_encoding', 'TimeZone', 'DateStyle')
                         UNION ALL SELECT name FROM pg_prepared_statements UNION ALL SELECT pg_listening_channels()`;
      for (let turn = 0; turn < 12; turn++) expect(await runSql(pooled(), leftovers)).toEqual([]);
    });

    test("every write commits durably, whichever session it gets", async () => {
      onTestFinished((await enterDatabase({ DATABASE_URL: pooled() })).close);
      const ask = sql`SELECT current_setting('synchronous_commit') AS mode`;
      const ways = [
        () => queryRow(ask),
        () => transaction((tx) => queryRow(ask, tx)),
        async () => (await wholePrisma().$queryRaw(ask))[0],
        async () => (await wholePrisma().$transaction([wholePrisma().$queryRaw(ask)]))[0][0],
      ];
      const modes = await Promise.all([...ways, ...ways, ...ways].map((way) => way()));
      expect(modes).toEqual(Array(12).fill({ mode: "local" }));
    });

    test.each([false, true])("signals arrive, with a direct URL: %s", async (isDirect) => {
      const env = isDirect ? { NIXIE_DATABASE_DIRECT_URL: server.url("pooled", "company") } : {};
      await prepare(pooled(), env);
      onTestFinished((await enterDatabase({ DATABASE_URL: pooled(), ...env })).close);
      await execute(sql`DELETE FROM signal_listener`);
      let heard = 0;
      onTestFinished(onSignal("test", () => heard++));
      onTestFinished(startListening().stop);
      // Connecting wakes every listener once.
      await until(() => heard === 1);
      await transaction((tx) => signal("test", tx));
      await until(() => heard === 2);
      expect(await prisma().signalListener.count()).toBe(isDirect ? 0 : 1);
    });

    test("a search whose caller has gone is cancelled in its own session", async () => {
      onTestFinished((await enterDatabase({ DATABASE_URL: pooled(), NIXIE_DATABASE_POOL_SIZE: "3" })).close);
      const gone = new AbortController();
      const read = forCaller(gone.signal, () => inSlowSnapshot((tx) => execute(sql`SELECT pg_sleep(600)`, tx)));
      await until(async () => (await asAdmin("SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).length);
      gone.abort();
      await expect(read).rejects.toMatchObject({ status: 499 });
    });

    test("a released backup is restored and upgraded, and a new one is restored", async () => {
      const released = createReadStream(`${import.meta.dirname}/../upgrades/fixtures/0.1.0/nixie.backup`);
      const { messages } = await restoreBackup(pooled("copy"), released, MIGRATIONS_FOLDER);
      let bytes: Buffer;
      await writeBackup(
        pooled("copy"),
        async (chunks) => {
          bytes = await buffer(chunks);
        },
        MIGRATIONS_FOLDER,
      );
      await asAdmin("DROP SCHEMA copy CASCADE; CREATE SCHEMA copy AUTHORIZATION pooled");
      expect(await restoreBackup(pooled("copy"), Readable.from([bytes]), MIGRATIONS_FOLDER)).toMatchObject({
        messages,
      });
      expect(messages).toBeGreaterThan(10);
    });

    test("statement mode, and a direct URL that is not one, are refused", async () => {
      await expect(prepare(server.pooledUrl("pooled", "by_statement"))).rejects.toThrow("pool_mode to transaction");
      const refusals = [
        server.pooledUrl("pooled", "company"),
        server.url("pooled", "postgres"),
        server.url("guest", "company"),
      ].map((url) => prepare(pooled(), { NIXIE_DATABASE_DIRECT_URL: url }).catch(({ message }) => message));
      const notDirect = expect.stringContaining("Point it at the server itself");
      expect(await Promise.all(refusals)).toEqual([notDirect, notDirect, expect.stringContaining("the same role")]);
    });
  });
});
