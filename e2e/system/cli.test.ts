import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { tmpdir } from "node:os";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { caller } from "@/e2e/support/http";
import { IS_LONG_RUN } from "@/e2e/support/long-run";
import { findNginx, startNginx } from "@/e2e/support/nginx";
import { type Nixie, runCli, startNixie } from "@/e2e/support/nixie";
import { declareWorkQueue, failMessages, queueDepth, take } from "@/e2e/support/queues";
import { consume, listed, stored } from "@/e2e/support/records";
import { columnsHolding } from "@/e2e/support/scan";
import { until } from "@/e2e/support/until";

const folder = mkdtempSync(`${tmpdir()}/nixie-cli-`);
const nginxProgram = await findNginx();
let nixie: Nixie;

beforeAll(async () => {
  nixie = await startNixie({ queues: ["dead"] });
});
afterAll(async () => {
  await nixie?.close();
  rmSync(folder, { recursive: true, force: true });
});

const start = (args: string[], env = {}) =>
  runCli(args, { NIXIE_URL: nixie.url, NIXIE_API_TOKEN: nixie.token, ...env }, folder);

async function run(line: string | string[], input: string | Buffer = "", env = {}) {
  const program = start(typeof line === "string" ? line.split(" ") : line, env);
  program.child.stdin.end(input);
  const code = await program.exited;
  const output = program.output();
  return { code, output: line.includes("--json") ? JSON.parse(output) : output };
}

const says = (code: number, text: string) => ({ code, output: expect.stringContaining(text) });

/** Answers in Nixie's place for one test, and gives its address. */
async function standIn(answer: RequestListener) {
  const server = createServer(answer);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

async function fail(queue: string, count: number) {
  await declareWorkQueue(nixie.channel, queue);
  await failMessages(
    nixie.channel,
    queue,
    Array.from({ length: count }, (_, order) => ({ body: { order } })),
  );
  return stored(nixie, { queue }, count);
}

test("requeue: a dry run sends nothing, a real one what was chosen, and an unsent message fails the command", async () => {
  await fail("orders", 3);
  expect(await run("requeue --queue orders --limit 2 --dry-run")).toEqual({
    code: 0,
    output: "Would requeue the oldest 2 of 3 messages.\n  2 messages to orders (0 consumers)\n",
  });
  expect(await run(["requeue", "--search", "-Version order:1", "--dry-run"])).toEqual(
    says(0, "was searched as text. Did you mean body.order:1?"),
  );
  expect(await queueDepth(nixie.channel, "orders")).toBe(0);
  expect(await run("requeue --queue orders --limit 2 --json")).toMatchObject({ code: 0, output: { succeeded: 2 } });
  expect(await queueDepth(nixie.channel, "orders")).toBe(2);
  const [{ id }] = await stored(nixie, { queue: "orders" });
  expect(await run(`requeue --ids ${id} --to-queue nowhere`)).toEqual(says(1, "0 of 1 message; 1 could not be sent"));
});

test("repair shows its changes in a dry run, and is careful; hand-back asks before it stops capture", async () => {
  await fail("wrong", 2);
  const repair = "repair --queue wrong --set body.id=9007199254740993 --set body.unit=KG --replace body.unit=K=>k";
  expect(await run(`${repair} --dry-run`)).toEqual(says(0, '  + {"order":1,"id":9007199254740993,"unit":"kG"}'));
  const { received } = await consume(nixie.channel, "wrong");
  const { output } = await run(`${repair} --remove body.order --no-wait --json`);
  expect(output.options).toEqual({ careful: true });
  await until(() => received.length === 2);
  expect(String(received[0].content)).toBe('{"id":9007199254740993,"unit":"kG"}');

  await declareWorkQueue(nixie.channel, "leaving", "leaving.dead");
  await nixie.api("POST", "/sources", { queue: "leaving.dead" });
  await failMessages(nixie.channel, "leaving", [{ body: "back" }]);
  await stored(nixie, { queue: "leaving" });
  expect(await run("hand-back --captured-from leaving.dead")).toEqual(says(2, 'Nixie captures "leaving.dead"'));
  expect(await run("hand-back --captured-from leaving.dead --stop-capture")).toEqual(says(0, "1 handed back"));
  expect(await queueDepth(nixie.channel, "leaving.dead")).toBe(1);
});

test("requeue --careful awaits the verdict, and fails the command when a message fails again", async () => {
  await fail("mended", 3);
  await consume(nixie.channel, "mended", ({ content }) => JSON.parse(String(content)).order === 2);
  expect(await run("requeue --queue mended --limit 2 --careful")).toEqual(
    says(0, "Sent 2 of 2 messages.\nVerdict: 2 sent, the queue has taken them, none came back."),
  );
  expect(await run("requeue --queue mended --careful --ignore-unknown-limit --json")).toMatchObject({
    code: 1,
    output: {
      succeeded: 1,
      options: { careful: true, ignoreUnknownLimit: true },
      verdict: { tone: "danger", final: true },
    },
  });
});

test("requeue --careful says why it waits, and gives up on a verdict that does not come", async () => {
  await fail("stuck", 2);
  const program = start(["requeue", "--queue", "stuck", "--careful", "--verdict-wait", "1ms"]);
  await program.printed(/"stuck" has no consumer/);
  // This consumer never finishes a message.
  await nixie.channel.consume("stuck", () => {});
  expect({ code: await program.exited, output: program.output() }).toEqual(says(1, "Verdict so far: 2 sent"));
});

test("requeue: Ctrl-C cancels the rest", async () => {
  await fail("slow", 5);
  const program = start(["requeue", "--queue", "slow", "--rate", "0.01"]);
  await until(async () => (await nixie.api("GET", "/jobs?active=true")).body.items.length === 1);
  program.child.kill("SIGINT");
  expect({ code: await program.exited, output: program.output() }).toEqual(says(130, "is cancelled"));
  expect((await listed(nixie, { queue: "slow" })).length).toBeGreaterThanOrEqual(4);
});

test("requeue: so does Ctrl-C before Nixie has answered the start", async () => {
  const url = await standIn(({ url }, response) => {
    if (url.endsWith("/start")) program.child.kill("SIGINT");
    const state = url.endsWith("/cancel") ? "cancelled" : "running";
    const job = { id: "7", state, total: 1, succeeded: 0, remaining: 1, secondsLeft: null, warnings: [], omitted: [] };
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify({ ...job, destinations: [] }));
  });
  const program = start(["requeue", "--all", "--url", url]);
  expect({ code: await program.exited, output: program.output() }).toEqual(says(130, "Job 7 is cancelled"));
});

test("erase needs --yes, and takes a scheduled message too", async () => {
  await declareWorkQueue(nixie.channel, "people");
  await failMessages(nixie.channel, "people", [{ body: { to: "ada@example.com" } }, { body: { to: "bob" } }]);
  await stored(nixie, { queue: "people" }, 2);
  await nixie.api("POST", "/scheduled", {
    exchange: "",
    routingKey: "people",
    body: "ADA@example.com",
    delayMs: 3_600_000,
  });
  expect(await run("erase --search ada@example.com")).toEqual(
    says(2, "  1 failed\n  1 scheduled\nNothing was erased."),
  );
  expect(await run("erase --search ada@example.com --yes")).toEqual(says(0, "Erased 2 of 2 messages."));
  await stored(nixie, { queue: "people" }, 1);
  expect(await columnsHolding(nixie, "ada@example.com")).toEqual([]);
});

test("export and import", async () => {
  const ids = (await fail("moved", 2)).map(({ id }) => id);
  expect(await run("export moved.ndjson --queue moved --dry-run")).toEqual(says(0, "Would export 2 messages."));
  expect(await run("export moved.ndjson --queue moved")).toEqual(says(0, "Exported 2 messages to moved.ndjson."));
  expect(statSync(`${folder}/moved.ndjson`).mode & 0o777).toBe(0o600);
  expect((await run(`export - --ids ${ids} --format csv`)).output.trim().split("\n")).toHaveLength(3);

  // As if from another Nixie, and with a line that is no record.
  const foreign = readFileSync(`${folder}/moved.ndjson`, "utf8").replaceAll('"origin":"', '"origin":"other-');
  writeFileSync(`${folder}/foreign.ndjson`, `${foreign}{}\n`);
  expect(await run("import foreign.ndjson --dry-run --json")).toMatchObject({
    code: 1,
    output: { readable: 2, badLines: [{ line: 5 }] },
  });
  expect(await listed(nixie, { queue: "moved" })).toHaveLength(2);
  expect(await run("import -", foreign)).toEqual({ code: 0, output: "Imported 2 messages.\n" });
  expect(await listed(nixie, { queue: "moved" })).toHaveLength(4);
});

test("schedule sends a file's bytes as they are", async () => {
  await nixie.channel.assertQueue("later");
  expect(
    await run("schedule --queue later --at 2099-07-01T09:00 --time-zone Europe/Berlin --body x --dry-run"),
  ).toEqual({
    code: 0,
    output: "Would send it at 2099-07-01T07:00:00.000Z.\nSent now, it would reach later.\n",
  });
  const bytes = Buffer.of(0, 255, 13, 10);
  expect(await run("schedule --queue later --in 50ms --header a=b=c --file -", bytes)).toEqual(says(0, "Scheduled"));
  expect(await take(nixie.channel, "later")).toMatchObject([{ content: bytes, properties: { headers: { a: "b=c" } } }]);
  expect(await listed(nixie, { state: "scheduled" })).toEqual([]);
});

test.for([
  ["requeue", "give --all"],
  [["requeue", "--search", ""], "It is empty."],
  ["requeue --all --verdict-wait 5s", "goes with --careful"],
  ["export - --from 03/04/2026", 'It could be "3 Apr: Fri 2026-04-03 00:00'],
  ["requeue --all --token wrong", "That token is unknown"],
  ["import missing.ndjson", "missing.ndjson: There is no such file"],
  ["import - --dry-run", "The file is empty."],
])("%s is refused", async ([line, sentence]) => {
  expect(await run(line)).toEqual(says(2, sentence));
});

test("--json also reports a mistake in the arguments or in .env, as refused", async () => {
  const refused = (text: string) => ({ code: 2, output: { error: expect.stringContaining(text) } });
  expect(await run("schedule --queue later --in 5 --body x --json")).toEqual(refused('"5 s", "5 min"'));
  writeFileSync(`${folder}/.env`, "PORT: 3000");
  onTestFinished(() => rmSync(`${folder}/.env`));
  expect(await run("doctor absent.json --json")).toEqual(refused("cannot read .env: Line 1"));
});

test("an export that breaks off or is interrupted leaves no file", async () => {
  const url = await standIn(({ url }, response) => {
    response.writeHead(200, { "x-nixie-count": "2" }).write("{}\n", () => url.includes("cut") && response.destroy());
  });
  const files = () => readdirSync(folder).filter((name) => name.startsWith("cut."));
  expect(await run(`export cut.ndjson --queue cut --url ${url}`)).toEqual(says(3, "broke off"));
  expect(files()).toEqual([]);

  const stalled = start(["export", "cut.ndjson", "--url", url]);
  await until(() => statSync(`${folder}/${files()[0]}`).size > 0);
  expect(await stalled.stop("SIGINT")).toBe(130);
  expect(files()).toEqual([]);
});

test.runIf(nginxProgram)("behind nginx, an export is whole or fails, and a 413 names its remedy", async () => {
  await fail("proxied", 20);
  // Like a Nixie that is killed halfway: to nginx's HTTP/1.0, that is an answer like any other.
  const dying = await standIn(async ({ url }, response) => {
    const { bytes } = await nixie.api("GET", url.replace("/api/v1", ""));
    response.writeHead(200, { "x-nixie-count": "20" }).write(bytes.subarray(0, bytes.length / 2));
    response.end();
  });
  const nginx = await startNginx(nginxProgram, [nixie.url, dying]);
  onTestFinished(nginx.close);
  const [plain, cutting] = nginx.plain;
  const shipped = (line: string) =>
    run(`${line} --url ${nginx.shipped}`, "", { NODE_EXTRA_CA_CERTS: nginx.certificate });

  for (const format of IS_LONG_RUN ? ["ndjson", "csv", "zip"] : ["ndjson"]) {
    const line = `export proxied.${format} --queue proxied`;
    expect(await run(`${line} --url ${cutting}`)).toEqual(says(3, "broke off"));
    expect(await shipped(line)).toEqual(says(0, "Exported 20 messages"));
  }

  writeFileSync(`${folder}/large.ndjson`, readFileSync(`${folder}/proxied.ndjson`) + "\n".repeat(2_000_000));
  expect(await run(`import large.ndjson --url ${plain}`)).toEqual(says(2, "client_max_body_size"));
  expect(await shipped("import large.ndjson")).toEqual(says(0, "Nixie had 20 messages already."));

  // A browser checks no content, so the download itself must fail.
  await nixie.sql("ALTER TABLE payload RENAME size TO hidden");
  onTestFinished(async () => void (await nixie.sql("ALTER TABLE payload RENAME hidden TO size")));
  const download = caller(`${plain}/api/v1`, `Bearer ${nixie.token}`)("GET", "/export?format=ndjson&queue=proxied");
  expect(
    await download.then(
      ({ status }) => status,
      () => "broke off",
    ),
  ).toBeOneOf(["broke off", 502]);
});

test("a mistyped command starts nothing", async () => {
  const program = runCli(["requeu"], nixie.env);
  expect({ code: await program.exited, output: program.output() }).toEqual(says(2, 'There is no command "requeu".'));
});

test("config: an export is edited and applied, with a secret from the environment, and a bad file names its line", async () => {
  const { output } = await run("config export");
  const channel = "alertChannels: [{ name: chat, enabled: false, target: { type: slack, url: { env: CHAT } } }]";
  const edited = output.replace("keepDays: 30", "keepDays: 9").replace("alertChannels: []", channel);
  writeFileSync(`${folder}/nixie.yaml`, edited);
  const line = edited.split("\n").indexOf(channel) + 1;
  expect(await run("config apply nixie.yaml --dry-run")).toEqual(
    says(2, `nixie.yaml, line ${line}: alertChannels.target.url: The variable CHAT is not set.`),
  );
  const env = { NIXIE_URL: nixie.url, NIXIE_API_TOKEN: nixie.token, CHAT: "http://127.0.0.1:9/hook" };
  const program = runCli(["config", "apply", "nixie.yaml"], env, folder);
  expect(await program.exited).toBe(0);
  expect(program.output()).toContain(
    "    target.url: a new secret\n~ retention\n    keepDays: 30 → 9\nMade 2 changes.\n",
  );
  rmSync(`${folder}/nixie.yaml`);
});

test("a wrong broker password or vhost gets one sentence at the start, and pages are still served", async () => {
  const wrong = (part: object) => Object.assign(new URL(nixie.amqpUrl), part).href;
  await nixie.restart({ AMQP_URL: wrong({ password: "not-this-one" }), AMQP_URL_EU: wrong({ pathname: "/nowhere" }) });
  const sentences = () => nixie.logs().match(/^The broker at .*/gm) ?? [];
  await until(() => sentences().length === 2);
  expect(sentences().sort()).toEqual([
    expect.stringMatching(/has no vhost "nowhere", or user "[^"]+" may not use it\.$/),
    expect.stringMatching(/refused the password of user "[^"]+"\.$/),
  ]);
  expect(nixie.logs()).not.toContain("not-this-one");
  expect((await fetch(`${nixie.url}/sign-in`)).status).toBe(200);
  expect((await nixie.api("GET", "/openapi.json")).body.openapi).toBe("3.1.0");

  await nixie.stop();
  expect(await run("requeue --all --json")).toEqual({
    code: 3,
    output: { error: `Nixie cannot be reached at ${nixie.url}: nothing listens there.` },
  });
});
