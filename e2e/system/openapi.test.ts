import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { z } from "zod";
import { enterSandbox } from "@/e2e/support/in-process";
import { listed, runJob } from "@/e2e/support/records";
import { callRoutes } from "@/e2e/support/routes";
import { findRoutes } from "@/e2e/support/surface";
import { populate } from "@/e2e/upgrades/populate";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";
import { startServices } from "@/lib/runtime/services";
import { ANSWERS, DOWNLOADS, OTHER_STATUSES, UPLOADS } from "@/scripts/openapi/answers";
import { buildDocument } from "@/scripts/openapi/document";

const api = await callRoutes();
const document = (await api("GET", "/openapi.json")).body;
const operations = Object.fromEntries(
  Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, operation]),
  ),
);

test("the document is current; if not, run `npm run openapi`", async () => {
  expect(document).toEqual(JSON.parse(JSON.stringify(await buildDocument())));
});

test("it has every route, with its permission and each parameter of its path", async () => {
  const routes = (await findRoutes()).filter(({ path }) => path !== "/api/[...unknown]");
  for (const { name, permission } of routes) {
    const operation = operations[name.replace("/api/v1", "").replace(/\[(\w+)\]/g, "{$1}")];
    expect(operation?.["x-permission"], name).toBe(permission);
    const inPath = (operation.parameters ?? []).filter((each) => each.in === "path").map((each) => `[${each.name}]`);
    expect(inPath, name).toEqual(name.match(/\[\w+\]/g) ?? []);
  }
  expect(new Set(Object.values(operations).map(({ operationId }) => operationId)).size).toBe(routes.length);
  expect(Object.keys(operations)).toEqual(
    expect.arrayContaining([ANSWERS, DOWNLOADS, OTHER_STATUSES, UPLOADS].flatMap(Object.keys)),
  );
});

/** Follows references, and closes objects so that an undocumented field is noticed. */
function closed(node) {
  if (typeof node !== "object" || node === null) return node;
  if (Array.isArray(node)) return node.map(closed);
  if (node.$ref) return closed(node.$ref.split("/").reduce((found, key) => (key === "#" ? document : found[key]), {}));
  const inner = Object.fromEntries(Object.entries(node).map(([key, value]) => [key, closed(value)]));
  return node.type === "object" ? { additionalProperties: false, ...inner } : inner;
}

test("real answers have the documented statuses and shapes", async ({ onTestFinished }) => {
  const sandbox = await enterSandbox();
  onTestFinished(sandbox.close);
  await populate(sandbox, api);
  const checked = new Set<string>();
  async function check(name: string, { query = "", body, status, ...params } = {}) {
    const [method, path] = name.split(" ");
    const reply = await api(method, path.replace(/\{(\w+)\}/g, (_, key) => params[key]) + query, body);
    const { responses } = operations[name];
    if (status) expect(reply.status, name).toBe(status);
    const described = closed(responses[reply.status] ?? (status && responses.default));
    const media = described?.content[reply.headers.get("content-type").split(";")[0]];
    expect(media, `${name} answered ${reply.status} ${reply.bytes.subarray(0, 200)}`).toBeDefined();
    if (media.schema) expect(z.fromJSONSchema(media.schema).safeParse(reply.body).error, name).toBeUndefined();
    checked.add(name);
    return reply.body;
  }

  await check("GET /health", { status: 503 });
  await check("GET /messages", { query: "?limit=0", status: 422 });
  await check("GET /jobs/{id}", { id: "999", status: 404 });
  for (const { id } of (await check("GET /messages", { query: "?state=any" })).items)
    await check("GET /messages/{id}", { id });
  const [{ id: messageId }] = await listed({ api }, {});
  await check("GET /messages/{id}/body", { id: messageId });
  await check("GET /messages/{id}/related", { id: messageId });
  await check("PUT /masks", { body: { fields: [] } });
  await check("GET /masks");
  await check("GET /breakdown");
  const [{ id: requeuedId }] = await listed({ api }, { state: "requeued" });
  await check("GET /messages/{id}/sends/{n}/body", { id: requeuedId, n: 1 });
  for (const format of ["csv", "zip"]) await check("GET /export", { query: `?format=${format}` });
  await check("POST /import", { body: `${await check("GET /export", { query: "?format=ndjson" })}{}\n` });
  for (const format of ["csv", "ndjson"]) await check("GET /audit/export", { query: `?format=${format}` });
  await check("GET /metrics");

  const { id } = await check("POST /jobs/preview", { body: { action: "requeue", filter: { queue: "orders" } } });
  await check("GET /jobs/{id}/destinations", { id, query: "?toQueue=nowhere" });
  await check("POST /jobs/{id}/patch", { id, body: { patch: [{ op: "set", field: "header.mended", value: true }] } });
  await check("POST /jobs/{id}/start", { id, body: { ratePerSecond: 1 } });
  await check("POST /jobs/{id}/{command}", { id, command: "cancel" });
  await check("POST /jobs", { body: { action: "restore", filter: {} } });
  await check("GET /jobs/{id}", { id });
  await check("GET /jobs");

  const message = { exchange: "", routingKey: "later", body: "{}", delayMs: 60_000 };
  await check("POST /scheduled/reach", { body: { exchange: "", routingKey: "later" } });
  for (const status of [201, 200]) await check("POST /scheduled", { body: { ...message, key: "k" }, status });
  const [receipt] = (await check("POST /scheduled/batch", { body: { items: [message] } })).items;
  await check("GET /scheduled");
  expect((await check("GET /scheduled/destinations")).exchanges).toContainEqual({ name: "amq.topic", type: "topic" });
  await check("POST /scheduled/{id}/edit", { id: receipt.id, body: { body: "[]" } });
  for (const status of [201, 200])
    await check("POST /scheduled/{id}/duplicate", { id: receipt.id, body: { delayMs: 60_000, key: "copy" }, status });
  for (const path of ["/scheduled/{id}", "/scheduled/keys/{key}"])
    for (const [method, body] of [["GET"], ["PATCH", { delayMs: 90_000 }], ["DELETE"]])
      await check(`${method} ${path}`, { id: receipt.id, key: "k", body });
  await check("POST /rules", { body: { name: "r", match: { queue: "q" }, maxRetries: 1, backoff: { initialMs: 1 } } });
  expect((await check("GET /findings")).items).not.toEqual([]);

  onTestFinished((await startServices()).stop);
  const deletion = await runJob({ api }, { action: "delete", ids: [messageId] });
  await check("POST /jobs/{id}/undo", { id: deletion.id });
  await expect
    .poll(async () => (await api("GET", `/messages/${messageId}`)).body.state, { timeout: 30_000 })
    .toBe("failed");

  expect(checked).toEqual(new Set([ANSWERS, DOWNLOADS].flatMap(Object.keys)));
});

test("whatever a server action calls in lib, a route calls too", () => {
  const calledIn = (pattern: RegExp) =>
    readdirSync(`${PACKAGE_ROOT}/app`, { recursive: true, encoding: "utf8" })
      .filter((file) => pattern.test(file))
      .flatMap((file) => [
        ...readFileSync(`${PACKAGE_ROOT}/app/${file}`, "utf8").matchAll(/\{([^{}]+)\} from "@\/lib/g),
      ])
      .flatMap(([, names]) => names.match(/\b[a-z]\w+/g) ?? [])
      .filter((name) => !/(Schema|Params|Ref|Shape)$|^type$/.test(name));
  const byRoutes = calledIn(/route\.ts$/);
  const onlyByActions = new Set(calledIn(/actions\.ts$/).filter((name) => !byRoutes.includes(name)));
  // These two only decide when a dialog opens and closes.
  expect(onlyByActions).toEqual(new Set(["awaitJob", "needsALook"]));
});
