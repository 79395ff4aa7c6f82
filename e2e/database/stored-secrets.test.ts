import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { makeSignature } from "better-auth/crypto";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { type Receiver, startReceiver } from "@/e2e/support/alerts";
import { createDatabase, type TestDatabase } from "@/e2e/support/database";
import type { Caller } from "@/e2e/support/http";
import { enterDatabase } from "@/e2e/support/in-process";
import { cookiesOf, PASSWORD } from "@/e2e/support/people";
import { callRoutes } from "@/e2e/support/routes";
import { authenticate } from "@/lib/access/authenticate";
import { signIn, signOut } from "@/lib/access/sessions";
import { secrets } from "@/lib/alerts/watches/secrets";
import { restoreBackup } from "@/lib/backup/restore";
import { writeBackup } from "@/lib/backup/write";
import { MIGRATIONS_FOLDER } from "@/lib/runtime/paths";
import { readSettings } from "@/lib/runtime/settings";
import { adoptSecretKey, forgetSecrets } from "@/lib/runtime/stored-secrets";
import { readHealth } from "@/lib/status/health";

const [OLD, NEW] = ["the old key, which is long enough", "the new key, which is long enough"];
const SECRETS = { path: "path-secret", signing: "signing-secret", mail: "mail-secret", pager: "p".repeat(32) };

let database: TestDatabase;
let api: Caller;
let receiver: Receiver;
let hook: string;

const useKeys = (main = "", fallback = "") =>
  Object.assign(process.env, { NIXIE_SECRET_KEY: main, NIXIE_SECRET_KEY_FALLBACK: fallback });

function start(main?: string, fallback?: string) {
  useKeys(main, fallback);
  return adoptSecretKey();
}

async function addChannel(name: string, target: object) {
  const { body } = await api("POST", "/alerts/channels", { name, target });
  return `/alerts/channels/${body.id}`;
}

async function backUp() {
  const saved: Buffer[] = [];
  await writeBackup(database.databaseUrl, async (bytes) => void saved.push(await buffer(bytes)), MIGRATIONS_FOLDER);
  return saved[0];
}

async function secretsInBackup() {
  const bytes = gunzipSync(await backUp());
  return Object.values(SECRETS).filter((secret) => bytes.includes(secret));
}

/** Undefined when the test arrived, signed and at the secret address. */
async function testFailure() {
  receiver.requests = [];
  const { detail } = (await api("POST", `${hook}/test`)).body;
  if (!detail)
    expect(receiver.requests).toMatchObject([
      { path: "/path-secret", headers: { "x-nixie-signature": expect.any(String) } },
    ]);
  return detail;
}

beforeAll(async () => {
  database = await enterDatabase({ NIXIE_LOCAL_URL: "http://nixie.invalid" });
  [api, receiver] = await Promise.all([callRoutes(), startReceiver()]);
});
afterAll(async () => {
  receiver?.close();
  await database?.close();
});
beforeEach(async () => {
  await database.sql("DELETE FROM alert_channel; DELETE FROM worker; DELETE FROM setting WHERE key = 'secretKeyId'");
  await start();
  hook = await addChannel("hook", { type: "webhook", url: `${receiver.url}/${SECRETS.path}`, secret: SECRETS.signing });
  const mail = { host: "mail.invalid", user: "u", password: SECRETS.mail, from: "a@b.test", to: ["c@b.test"] };
  await addChannel("mail", { type: "email", ...mail });
});

test("a key encrypts the secrets that are there and those that follow, and nothing else changes", async () => {
  const shown = () => Promise.all(["/alerts/channels", "/config"].map(async (path) => (await api("GET", path)).body));
  const before = await shown();
  expect(await secretsInBackup()).toHaveLength(3);
  await start(OLD);
  expect(await shown()).toEqual(before);
  await addChannel("pager", { type: "pagerduty", integrationKey: SECRETS.pager, url: receiver.url });
  await api("PUT", hook, { name: "renamed", target: { type: "webhook" } });
  expect(await secretsInBackup()).toEqual([]);
  expect(await testFailure()).toBeUndefined();
});

test("a start with a wrong, missing or short key, or with altered secrets, is refused", async () => {
  await start(OLD);
  await expect(start(NEW)).rejects.toThrow(/^NIXIE_SECRET_KEY is not the key.*forget-secrets/);
  await expect(start()).rejects.toThrow("NIXIE_SECRET_KEY is not set");
  expect(() => readSettings({ NIXIE_SECRET_KEY: "short" })).toThrow("NIXIE_SECRET_KEY is too short");
  await start(OLD);
  await database.sql(
    "UPDATE alert_channel SET encrypted = overlay(encrypted PLACING 'altered' FROM 30) WHERE name = 'mail'",
  );
  await expect(start(OLD)).rejects.toThrow('"mail" are damaged');
  expect(await forgetSecrets()).toEqual({ keyIsLost: false, channels: ["mail"] });
  await start(OLD);
  expect(await testFailure()).toBeUndefined();
});

test("the key changes while a process that has both goes on, and one that was left out says so", async () => {
  await start(OLD);
  await database.sql(
    "INSERT INTO worker (id, host, seen_at, brokers, key_ids) SELECT gen_random_uuid(), 'left-out', now(), '{}', ARRAY[value#>>'{}'] FROM setting WHERE key = 'secretKeyId'",
  );
  expect([await secrets.look(), (await readHealth()).worker]).toEqual([[], true]);
  await start(NEW, OLD);
  expect(await secrets.look()).toMatchObject([{ title: "A worker on left-out cannot send alerts" }]);
  expect((await readHealth()).worker).toBe(false);

  useKeys(OLD);
  expect(await testFailure()).toContain("The secret key has changed");
  useKeys();
  const refused = await api("POST", "/alerts/channels", { name: "x", target: { type: "slack", url: receiver.url } });
  expect(refused.status).toBe(503);
  useKeys(OLD, NEW);
  expect((await api("PUT", hook, { name: "hook", target: { type: "webhook" } })).status).toBeLessThan(300);

  await expect(start(OLD)).rejects.toThrow("is not the key");
  await start(NEW);
  expect(await testFailure()).toBeUndefined();
  await start("", NEW);
  await start();
  expect(await testFailure()).toBeUndefined();
});

test("when the key is lost, the channels stay and ask for their secrets", async () => {
  await start(OLD);
  useKeys(NEW);
  expect(await forgetSecrets({ dryRun: true })).toEqual({ keyIsLost: true, channels: ["hook", "mail"] });
  await expect(start(NEW)).rejects.toThrow("is not the key");
  await forgetSecrets();
  await start(NEW);
  expect((await api("GET", "/alerts/channels")).body.items).toMatchObject([
    { secretsLost: true },
    { secretsLost: true, target: { host: "mail.invalid" } },
  ]);
  expect(await secrets.look()).toHaveLength(2);
  expect(await testFailure()).toContain("Enter them again");
  const url = `${receiver.url}/${SECRETS.path}`;
  expect((await api("PUT", hook, { name: "hook", target: { type: "webhook", url } })).body.field).toBe("target.secret");

  const config = (await api("GET", "/config")).body;
  const given = { ALERT_HOOK_URL: url, ALERT_HOOK_SECRET: SECRETS.signing, ALERT_MAIL_PASSWORD: SECRETS.mail };
  expect((await api("POST", "/config", { config, secrets: given })).body.changes).toHaveLength(2);
  expect([await testFailure(), await secrets.look(), await secretsInBackup()]).toEqual([undefined, [], []]);
});

test("a backup is restored only with its key, unless its secrets may be lost", async () => {
  await start(OLD);
  const backup = await backUp();
  const empty = await createDatabase();
  onTestFinished(empty.close);
  await empty.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
  const restore = (options?: object) =>
    restoreBackup(empty.databaseUrl, Readable.from([backup]), MIGRATIONS_FOLDER, undefined, options);
  useKeys(NEW);
  await expect(restore()).rejects.toThrow(/not the key.*this backup.*--forget-secrets/);
  await restore({ mayLoseSecrets: true });
  expect(await empty.sql("SELECT FROM alert_channel")).toHaveLength(2);
});

test("a session cannot be taken from the database, and a new key ends it", async () => {
  await api("POST", "/users", { username: "ann", password: PASSWORD, role: "viewer" });
  const signedIn = async () => cookiesOf(await signIn({ username: "ann", password: PASSWORD }, new Headers()));
  const actorOf = (cookie: string) => authenticate(new Headers({ cookie }));
  const before = await signedIn();
  expect((await actorOf(before))?.name).toBe("ann");
  await start(OLD);
  expect([await actorOf(before), await database.sql("SELECT FROM auth_session")]).toEqual([undefined, []]);

  const cookie = await signedIn();
  await start(OLD);
  const [name, token] = /^(.+?)=(\w+)/.exec(cookie).slice(1);
  expect(gunzipSync(await backUp()).includes(token)).toBe(false);
  const [{ value }] = await database.sql("SELECT value FROM setting WHERE key = 'cookieSecret'");
  expect(await actorOf(`${name}=${token}.${encodeURIComponent(await makeSignature(token, value))}`)).toBeUndefined();

  await signOut(await actorOf(cookie), new Headers({ cookie }));
  expect(await actorOf(cookie)).toBeUndefined();
});
