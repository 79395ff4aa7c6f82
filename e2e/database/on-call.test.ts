import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { z } from "zod";
import { type Receiver, startReceiver } from "@/e2e/support/alerts";
import type { TestDatabase } from "@/e2e/support/database";
import type { Caller } from "@/e2e/support/http";
import { enterDatabase } from "@/e2e/support/in-process";
import { callRoutes } from "@/e2e/support/routes";
import { claimDeliveries, deliver } from "@/lib/alerts/deliveries";
import { applyFindings } from "@/lib/alerts/incidents";
import { countOpenAlerts } from "@/lib/alerts/list";
import { transaction } from "@/lib/db/sql";

const KEY = "0123456789abcdef0123456789abcdef";
const DETAIL = `[Sign in](https://example.com) <at>everyone</at> ${"я".repeat(700)}`;

// The fields and limits that PagerDuty documents for Events API v2.
const reference = { routing_key: z.literal(KEY), dedup_key: z.string().max(255) };
const pagerDutyEvent = z.union([
  z.strictObject({ ...reference, event_action: z.enum(["acknowledge", "resolve"]) }),
  z.strictObject({
    ...reference,
    event_action: z.literal("trigger"),
    payload: z.strictObject({
      summary: z.string().refine((text) => Buffer.byteLength(text) <= 1024),
      source: z.string().min(1),
      severity: z.enum(["critical", "error", "warning", "info"]),
      timestamp: z.iso.datetime(),
      class: z.string(),
      custom_details: z.object({}),
    }),
    client: z.string(),
    client_url: z.url(),
    links: z.array(z.strictObject({ href: z.url(), text: z.string() })),
  }),
]);

let database: TestDatabase;
let api: Caller;
let receiver: Receiver;
const channels: Record<string, string> = {};

beforeAll(async () => {
  database = await enterDatabase({ NIXIE_PUBLIC_URL: "https://nixie.example.com" });
  [api, receiver] = await Promise.all([callRoutes(), startReceiver()]);
  for (const type of ["pagerduty", "teams", "webhook"]) {
    const target = { type, url: `${receiver.url}/${type}`, ...(type === "pagerduty" && { integrationKey: KEY }) };
    channels[type] = `/alerts/channels/${(await api("POST", "/alerts/channels", { name: type, target })).body.id}`;
  }
});
afterAll(async () => {
  receiver?.close();
  await database?.close();
});
beforeEach(async () => {
  await database.sql("DELETE FROM alert");
  Object.assign(receiver, { requests: [], status: 202, answer: undefined });
});

async function deliverAll() {
  for (let due = await claimDeliveries([]); due.length > 0; due = await claimDeliveries([]))
    await Promise.all(due.map(deliver));
}

/** One check, long enough after the last for a recovery to count. Gives the open alert. */
async function check(wrong: boolean) {
  const found = wrong
    ? [{ kind: "backlog", key: "1", about: {}, title: "Orders pile up", detail: DETAIL, path: "/" }]
    : [];
  await database.sql("UPDATE alert SET clear_since = clear_since - interval '1 minute'");
  await transaction((tx) => applyFindings(tx, ["backlog"], found));
  await deliverAll();
  return (await api("GET", "/alerts")).body.items[0];
}

const recover = () => check(false).then(() => check(false));
const endSnooze = () =>
  database.sql("UPDATE alert SET snoozed_until = now() - interval '1 s' WHERE resolved_at IS NULL");
const got = (type: string) =>
  receiver.requests.filter(({ path }) => path === `/${type}`).map(({ body }) => JSON.parse(body));
const headlines = () =>
  got("teams").map(({ attachments }) => attachments[0].content.body[0].inlines[0].text.split(":")[0]);

/** Each event as its action and a letter for its incident. */
function pages() {
  const events = got("pagerduty").map((event) => pagerDutyEvent.parse(event));
  const keys = [...new Set(events.map((event) => event.dedup_key))];
  return events.map((event) => `${event.event_action} ${"ABC"[keys.indexOf(event.dedup_key)]}`);
}

test("an alert is triggered, acknowledged and resolved in PagerDuty and Teams, and a webhook hears only what it used to", async () => {
  const { id } = await check(true);
  expect(await countOpenAlerts()).toEqual({ open: 1, unacknowledged: 1 });
  for (const _again of [1, 2]) expect((await api("POST", `/alerts/${id}/acknowledge`)).status).toBe(204);
  expect((await check(true)).acknowledged).toMatchObject({ by: "NIXIE_API_TOKEN", until: null });
  expect(await countOpenAlerts()).toEqual({ open: 1, unacknowledged: 0 });
  await recover();

  expect(pages()).toEqual(["trigger A", "acknowledge A", "resolve A"]);
  expect(got("pagerduty")[0].payload).toMatchObject({
    source: "nixie.example.com",
    summary: expect.stringContaining("Orders pile up. [Sign"),
  });
  expect(headlines()).toEqual(["Alert", "Acknowledged", "Resolved"]);
  expect(got("webhook").map((notice) => notice.id)).toEqual([`${id}-firing`, `${id}-resolved`]);
  expect((await api("POST", `/alerts/${id}/acknowledge`)).status).toBe(409);
  expect((await api("GET", "/audit?action=alert")).body.items[0]).toMatchObject({ subject: `alert ${id}` });

  // The next incident is nobody's yet.
  expect((await check(true)).acknowledged).toBeNull();
  expect(pages().at(-1)).toBe("trigger B");
});

test("Teams gets an Adaptive Card in which a message's text is not Markdown", async () => {
  await check(true);
  const content = {
    type: "AdaptiveCard",
    version: "1.2",
    body: [{ type: "RichTextBlock" }, { type: "RichTextBlock", inlines: [{ type: "TextRun", text: DETAIL }] }],
    actions: [{ type: "Action.OpenUrl", url: "https://nixie.example.com/" }],
  };
  expect(got("teams")).toMatchObject([
    { type: "message", attachments: [{ contentType: "application/vnd.microsoft.card.adaptive", content }] },
  ]);
});

test("when a snooze ends or an alert is reopened, people are called again and PagerDuty keeps one incident", async () => {
  const { id } = await check(true);
  await api("POST", `/alerts/${id}/snooze`, { minutes: 120 });
  const { at, until } = (await check(true)).acknowledged;
  expect(Date.parse(until) - Date.parse(at)).toBe(120 * 60_000);
  await endSnooze();
  expect(await countOpenAlerts()).toEqual({ open: 1, unacknowledged: 1 });
  await check(true);
  await api("POST", `/alerts/${id}/acknowledge`);
  await api("POST", `/alerts/${id}/reopen`);
  await check(true);
  await api("POST", `/alerts/${id}/reopen`);
  await check(true);
  await recover();

  expect(pages().join()).toBe(
    "trigger A,acknowledge A,trigger B,resolve A,acknowledge B,trigger C,resolve B,resolve C",
  );
  expect(headlines()).toEqual(["Alert", "Acknowledged", "Still open", "Acknowledged", "Still open", "Resolved"]);
  expect(new Set(got("webhook").map((notice) => notice.id)).size).toBe(4);
});

test("a condition that comes and goes during a snooze calls nobody until that ends", async () => {
  await api("POST", `/alerts/${(await check(true)).id}/snooze`, { minutes: 60 });
  await recover();
  receiver.requests = [];
  await check(true);
  await recover();
  expect((await check(true)).acknowledged.until).not.toBeNull();
  expect(receiver.requests).toEqual([]);

  await endSnooze();
  await check(true);
  await recover();
  // The first snooze has time left, but was ended.
  await check(true);
  expect(headlines()).toEqual(["Still open", "Resolved", "Alert"]);
});

test("a test leaves no incident in PagerDuty, and a refusal is explained even when Teams answers 200", async () => {
  const tried = async (type: string) => (await api("POST", `${channels[type]}/test`)).body.detail;
  expect(await tried("pagerduty")).toBeUndefined();
  expect(pages()).toEqual(["trigger A", "resolve A"]);
  receiver.status = 400;
  expect(await tried("pagerduty")).toContain("Check the integration key");
  Object.assign(receiver, { status: 200, answer: "Microsoft Teams endpoint returned HTTP error 429 with ContextId" });
  expect(await tried("teams")).toBe("Teams refused the message with status 429.");
});

test("the key is never shown, is kept through a change, and goes to no new address", async () => {
  const change = (target: object) =>
    api("PUT", channels.pagerduty, {
      name: "pagerduty",
      target: { type: "pagerduty", url: `${receiver.url}/pagerduty`, ...target },
    });
  expect((await change({ url: `${receiver.url}/other` })).body.field).toBe("target.integrationKey");
  expect((await change({ integrationKey: "an-api-key" })).body.field).toBe("target.integrationKey");
  await change({ severity: "critical" });
  await check(true);
  expect(got("pagerduty")).toMatchObject([{ routing_key: KEY, payload: { severity: "critical" } }]);
  const shown = (await api("GET", "/alerts/channels")).bytes + (await api("GET", "/audit")).bytes;
  for (const secret of [KEY, `${receiver.url}/teams`]) expect(shown).not.toContain(secret);
});

test.each([0, 1.5, 10_081])("a snooze of %d minutes is refused", async (minutes) => {
  expect((await api("POST", "/alerts/1/snooze", { minutes })).body.field).toBe("minutes");
});
