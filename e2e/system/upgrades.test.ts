import { createHash } from "node:crypto";
import { createReadStream, readdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { enterSandbox } from "@/e2e/support/in-process";
import { PASSWORD } from "@/e2e/support/people";
import { take } from "@/e2e/support/queues";
import { runJob } from "@/e2e/support/records";
import { callRoutes } from "@/e2e/support/routes";
import { FIXTURES, observeLists, observeRecords } from "@/e2e/upgrades/observe";
import { USERNAME } from "@/e2e/upgrades/populate";
import { restoreBackup } from "@/lib/backup/restore";
import { STATES } from "@/lib/records/states";
import { MIGRATIONS_FOLDER } from "@/lib/runtime/paths";
import { startServices } from "@/lib/runtime/services";
import { version } from "@/package.json";

const api = await callRoutes();
const expectedOf = (name) => JSON.parse(readFileSync(`${FIXTURES}/${name}/expected.json`, "utf8"));
const byMessageId = (records) => Object.fromEntries(records.map((record) => [record.messageId, record]));

test("this version has its fixtures (npm run fixtures), with a little of everything", () => {
  const { records, lists } = expectedOf(version);
  expect(new Set(records.map(({ state }) => state))).toEqual(new Set(STATES));
  expect(byMessageId(records)).toMatchObject({
    repeated: { attempts: 3 },
    binary: { size: 256 },
    framework: { errorMessage: "Out of stock", originQueue: "orders" },
  });
  for (const items of Object.values(lists)) expect(items.length).toBeGreaterThan(0);
});

describe.each(readdirSync(FIXTURES))("from version %s", (name) => {
  const { records, lists } = expectedOf(name);

  test("a backup is whole, its user can sign in, and its messages can be requeued", async ({ onTestFinished }) => {
    const sandbox = await enterSandbox({ NIXIE_LOCAL_URL: "http://nixie.invalid" });
    onTestFinished(sandbox.close);
    await sandbox.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
    await restoreBackup(sandbox.databaseUrl, createReadStream(`${FIXTURES}/${name}/nixie.backup`), MIGRATIONS_FOLDER);

    // A queue's status is what the running workers say, and none runs yet.
    for (const source of lists["/sources"]) source.status = "starting";
    // An upgrade gives it to the roles that could grant it to themselves.
    for (const { permissions } of lists["/roles"])
      if (permissions.includes("settings") && !permissions.includes("unmasked")) permissions.splice(2, 0, "unmasked");
    // The lists first, since reading a body adds to the audit log.
    expect(await observeLists(api, Object.keys(lists))).toMatchObject(lists);
    expect(await observeRecords(api)).toMatchObject(records);
    const { counts } = (await api("GET", "/messages")).body;
    for (const state of STATES) expect(counts[state]).toBe(records.filter((record) => record.state === state).length);
    expect((await api("POST", "/session", { username: USERNAME, password: PASSWORD })).status).toBe(204);

    await sandbox.channel.assertQueue("orders");
    const { binary } = byMessageId(records);
    onTestFinished((await startServices()).stop);
    await runJob({ api }, { action: "requeue", ids: [binary.id] });
    const [{ content }] = await take(sandbox.channel, "orders");
    expect(createHash("sha256").update(content).digest("hex")).toBe(binary.arrivals[0].bodySha256);
  });

  test("an export is whole, but for its waiting sends", async ({ onTestFinished }) => {
    onTestFinished((await enterSandbox()).close);
    const { body } = await api("POST", "/import", gunzipSync(readFileSync(`${FIXTURES}/${name}/export.ndjson.gz`)));
    expect(body).toMatchObject({ imported: records.length, bad: 0, warnings: [] });

    const found = byMessageId(await observeRecords(api));
    for (const { id, changedAt, nextSendAt, state, history, ...rest } of records) {
      const record = found[rest.messageId];
      expect(record).toMatchObject({ ...rest, state: { retrying: "failed", scheduled: "cancelled" }[state] ?? state });
      for (const { jobId, ...entry } of history.filter(({ kind }) => kind !== "due"))
        expect(record.history).toContainEqual(expect.objectContaining(entry));
    }
  });
});
