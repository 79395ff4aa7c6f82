import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { gunzipSync, gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { enterSandbox } from "@/e2e/support/in-process";
import { IS_LONG_RUN } from "@/e2e/support/long-run";
import { runCli } from "@/e2e/support/nixie";
import { callRoutes } from "@/e2e/support/routes";
import type { Sandbox } from "@/e2e/support/sandbox";
import { runSql, servers, withDatabase } from "@/e2e/support/servers";
import { populate } from "@/e2e/upgrades/populate";
import { restoreBackup } from "@/lib/backup/restore";
import { writeBackup } from "@/lib/backup/write";
import { startEmbeddedDatabase } from "@/lib/db/embedded";
import { lockDataFolder } from "@/lib/runtime/data-lock";
import { MIGRATIONS_FOLDER } from "@/lib/runtime/paths";
import { adoptSecretKey } from "@/lib/runtime/stored-secrets";

const api = await callRoutes();
const folder = mkdtempSync(`${tmpdir()}/nixie-backup-`);
let source: Sandbox;
let backup: Buffer;
let databases = 0;

async function backUp(url: string, meanwhile = async () => {}, migrations = MIGRATIONS_FOLDER) {
  let whole: Buffer;
  await writeBackup(
    url,
    async (bytes) => {
      await meanwhile();
      whole = await buffer(bytes);
    },
    migrations,
  );
  return whole;
}

const restore = (url: string, bytes: Buffer, migrations = MIGRATIONS_FOLDER) =>
  restoreBackup(url, Readable.from([bytes]), migrations);

/** Its owner is no superuser, as on a hosted PostgreSQL. */
async function emptyDatabase() {
  const name = `${source.vhost}_${++databases}`;
  const { databaseUrl } = servers();
  await runSql(databaseUrl, `CREATE ROLE ${name} LOGIN PASSWORD '${name}'`);
  await runSql(databaseUrl, `CREATE DATABASE ${name} OWNER ${name}`);
  onTestFinished(() => void runSql(databaseUrl, `DROP DATABASE ${name} WITH (FORCE)`).catch(() => {}));
  return Object.assign(new URL(withDatabase(databaseUrl, name)), { username: name, password: name }).href;
}

const tablesOf = async (url: string) =>
  (await runSql(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1")).map((t) => t.tablename);

/** Rows, sequences, indexes, constraints and triggers. */
async function everything(url: string) {
  const parts = (await tablesOf(url))
    .filter((name) => name !== "_prisma_migrations")
    .map((name) => `SELECT '${name} ' || md5(t::text) FROM ${name} t`);
  parts.push(
    "SELECT migration_name || checksum FROM _prisma_migrations",
    "SELECT sequencename || last_value FROM pg_sequences",
    "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'",
    "SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 'public'::regnamespace",
    "SELECT tgname || tgenabled::text FROM pg_trigger WHERE NOT tgisinternal",
  );
  return runSql(url, `SELECT fact COLLATE "C" FROM (${parts.join(" UNION ALL ")}) facts (fact) ORDER BY 1`);
}

async function nixie(args: string[], env: Record<string, string>, input = "") {
  const program = runCli(args, { AMQP_URL: source.amqpUrl, ...env });
  program.child.stdin.end(input);
  return { code: await program.exited, output: program.output() };
}

beforeAll(async () => {
  source = await enterSandbox({ NIXIE_LOCAL_URL: "http://nixie.invalid" });
  await populate(source, api);
  backup = await backUp(source.databaseUrl);
});
afterAll(async () => {
  await source?.close();
  rmSync(folder, { recursive: true, force: true });
});

test("a restored database equals its source, totals and audit log included, and a second restore is refused", async () => {
  const url = await emptyDatabase();
  expect(await restore(url, backup)).toMatchObject({ messages: 17, waitingSends: 4, migrated: [] });
  await expect(restore(url, backup)).rejects.toThrow("not empty");
  expect(await everything(url)).toEqual(await everything(source.databaseUrl));
  await expect(runSql(url, "DELETE FROM audit")).rejects.toThrow("append-only");
});

test("a backup that is cut short or damaged leaves the database empty", async () => {
  const url = await emptyDatabase();
  const plain = gunzipSync(backup);
  const damaged = [
    ...[0, 5, backup.length >> 1, backup.length - 1].map((length) => backup.subarray(0, length)),
    // Whole as a gzip file, and one frame short.
    gzipSync(plain.subarray(0, -4)),
    // Only the checksum, at the very end, can tell.
    Buffer.concat([backup.subarray(0, -8), Buffer.alloc(4), backup.subarray(-4)]),
    Buffer.from("-- PostgreSQL database dump"),
  ];
  for (const bytes of damaged) {
    await expect(restore(url, bytes)).rejects.toThrow("damaged");
    expect(await tablesOf(url)).toEqual([]);
  }
});

test("an older backup is migrated after loading, and a newer one is refused", async () => {
  const later = `${folder}/migrations`;
  cpSync(MIGRATIONS_FOLDER, later, { recursive: true });
  mkdirSync(`${later}/9999_later`);
  writeFileSync(`${later}/9999_later/migration.sql`, "CREATE TABLE later AS SELECT count(*)::int AS n FROM message");
  const url = await emptyDatabase();
  expect(await restore(url, backup, later)).toMatchObject({ migrated: ["9999_later"] });
  expect(await runSql(url, "SELECT n FROM later")).toEqual([{ n: 17 }]);
  await expect(restore(url, await backUp(url, undefined, later))).rejects.toThrow("newer Nixie (migration 9999_later)");
});

test("a backup is of one moment, and leaves other people's tables out", async () => {
  const [from, to] = [await emptyDatabase(), await emptyDatabase()];
  await restore(from, backup);
  const before = await everything(from);
  await runSql(from, "CREATE TABLE notes AS SELECT 1 AS n");
  const taken = await backUp(from, async () => void (await runSql(from, "DELETE FROM send; DELETE FROM payload")));
  expect(await restore(to, taken)).toMatchObject({ skippedTables: [] });
  expect(await everything(to)).toEqual(before);
});

test("a server's limit on a transaction's length does not cut a backup off", async () => {
  const url = await emptyDatabase();
  await restore(url, backup);
  const limited = `${url}&options=${encodeURIComponent("-c transaction_timeout=500")}`;
  await expect(backUp(limited, async () => void (await runSql(url, "SELECT pg_sleep(0.6)")))).resolves.toBeDefined();
});

test.runIf(IS_LONG_RUN)("the commands move data into the embedded database and out again, running or not", async () => {
  const embedded = { NIXIE_DATA_DIR: `${folder}/data` };
  const [first, second] = [`${folder}/first.backup`, `${folder}/second.backup`];
  expect(await nixie(["backup", first], embedded)).toEqual({ code: 2, output: expect.stringContaining("has no data") });
  writeFileSync(first, backup.subarray(0, -1));
  expect(await nixie(["restore", first], embedded)).toEqual({ code: 2, output: expect.stringContaining("cut short") });
  expect(existsSync(embedded.NIXIE_DATA_DIR)).toBe(false);

  writeFileSync(first, backup);
  expect(await nixie(["restore", first], embedded)).toEqual({
    code: 0,
    output: expect.stringMatching(/Restored 17 messages.*\n4 messages still had to be sent/),
  });
  const whileStopped = JSON.parse((await nixie(["reset-admin", "--json"], embedded)).output);

  // What `nixie start` holds while it runs.
  const lock = await lockDataFolder(embedded.NIXIE_DATA_DIR);
  const database = await startEmbeddedDatabase(embedded.NIXIE_DATA_DIR);
  onTestFinished(() => database.stop().then(lock.stop));
  const whileRunning = { username: "operator-1", password: "another long password" };
  const reset = await nixie(
    ["reset-admin", "operator-1", "--password-stdin"],
    embedded,
    `${whileRunning.password}\r\n`,
  );
  expect(reset).toEqual({ code: 0, output: "Sign in as operator-1 with the new password.\n" });
  expect(JSON.parse((await nixie(["backup", second, "--json"], embedded)).output)).toMatchObject({ messages: 17 });
  expect(statSync(second).mode & 0o777).toBe(0o600);
  expect(await nixie(["backup", second], embedded)).toEqual({ code: 2, output: expect.stringContaining("exists") });

  const outside = await emptyDatabase();
  await restore(outside, readFileSync(second));
  expect(await everything(outside)).toEqual(await everything(database.url));
  onTestFinished((await enterSandbox({ DATABASE_URL: outside, NIXIE_LOCAL_URL: "http://nixie.invalid" })).close);
  for (const credentials of [whileStopped, whileRunning])
    expect((await api("POST", "/session", credentials)).status).toBe(204);
  expect((await api("GET", "/users")).body.items.map(({ role }) => role)).toEqual(["admin", "admin"]);
});

test("a backup whose secret key is lost is restored only when asked to forget its secrets", async () => {
  const sandbox = await enterSandbox({ NIXIE_SECRET_KEY: "a key that is about to be lost" });
  onTestFinished(sandbox.close);
  await adoptSecretKey();
  await api("POST", "/alerts/channels", { name: "chat", target: { type: "slack", url: "http://127.0.0.1:9/hook" } });
  const file = `${folder}/keyed.backup`;
  writeFileSync(file, await backUp(sandbox.databaseUrl));

  const keyless = { DATABASE_URL: await emptyDatabase() };
  const refused = (text: string) => ({ code: 2, output: expect.stringContaining(text) });
  const forgotten = { code: 0, output: expect.stringContaining('until you enter their secrets again: "chat"') };
  expect(await nixie(["restore", file], keyless)).toEqual(refused("NIXIE_SECRET_KEY is not set"));
  expect(await nixie(["restore", file, "--forget-secrets"], keyless)).toEqual(forgotten);

  const rekeyed = { DATABASE_URL: sandbox.databaseUrl, NIXIE_SECRET_KEY: "the key that takes its place" };
  expect(await nixie(["forget-secrets"], rekeyed)).toEqual(refused('deletes the secrets of "chat"'));
  expect(await nixie(["forget-secrets", "--yes"], rekeyed)).toEqual(forgotten);
});
