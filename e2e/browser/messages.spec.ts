import { readFileSync } from "node:fs";
import type { Page, Route } from "@playwright/test";
import pg from "pg";
import { expectNoSidewaysScroll } from "../support/axe";
import { expect, test } from "../support/browser";
import type { Nixie } from "../support/nixie";
import { declareWorkQueue, failMessages, queueDepth, take } from "../support/queues";
import { listed, runJob, stored } from "../support/records";
import { checkScreen } from "./check-screen";
import { tabTo } from "./keyboard";

async function fail(nixie: Nixie, queue: string, count: number, already = 0) {
  await declareWorkQueue(nixie.channel, queue);
  await failMessages(
    nixie.channel,
    queue,
    Array.from({ length: count }, (_, n) => ({ body: { ref: `${queue}-${already + n}` } })),
  );
  return stored(nixie, { queue }, already + count);
}

const rows = (page: Page) => page.locator("tr[data-id]");
const tab = (page: Page, name: string) => page.getByRole("navigation", { name: "States" }).getByRole("link", { name });
const selection = (page: Page) => page.getByRole("region", { name: "Selection" });
const panel = (page: Page) => page.getByRole("region", { name: "Open message" });
const confirm = (page: Page, name: string) =>
  page.getByRole("dialog").getByRole("button", { name, exact: true }).click();

test("a rejected message appears, is downloaded, is requeued and reaches its consumer", async ({ page, nixie }) => {
  await declareWorkQueue(nixie.channel, "orders");
  await page.goto("/messages");
  await expect(page.getByText("Nothing has failed")).toBeVisible();
  const body = '{"id":9007199254740993,"total":1.50}';
  await failMessages(nixie.channel, "orders", [
    { body, contentType: "application/json", type: "OrderPlaced", headers: { tenant: "acme" } },
  ]);
  await expect(rows(page)).toContainText([/orders.*OrderPlaced.*rejected.*No error text.*9007199254740993/]);
  await checkScreen(page);

  await rows(page).getByText("OrderPlaced").click();
  await expect(panel(page).locator("pre")).toContainText('"id": 9007199254740993,\n  "total": 1.50');
  await panel(page).getByRole("link", { name: "Open its own page" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toContainText("OrderPlaced");
  await expect(page.getByText("a plain reject carries no error text")).toBeVisible();
  await expect(page.getByRole("listitem").filter({ hasText: "tenant" })).toHaveText("tenantstringacme");
  await expect(page.getByRole("list", { name: "Path through the broker" })).toContainText("rejected in orders");
  await checkScreen(page);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "Download" }).click(),
  ]);
  expect(download.suggestedFilename()).toMatch(/^orders-\d+\.json$/);
  expect(readFileSync(await download.path(), "utf8")).toBe(body);

  await page.getByRole("button", { name: "Requeue", exact: true }).click();
  expect(String((await take(nixie.channel, "orders"))[0].content)).toBe(body);
  await expect(page.getByRole("list", { name: "History" })).toContainText(/Sent to orders.*admin/);
  await page.setViewportSize({ width: 390, height: 800 });
  await expectNoSidewaysScroll(page);
});

test("a range is requeued, others are deleted, and the deletion is undone", async ({ page, nixie }) => {
  await fail(nixie, "bulk", 8);
  await page.goto("/messages?queue=bulk");
  await rows(page).nth(0).getByRole("checkbox").click();
  await rows(page)
    .nth(2)
    .getByRole("checkbox")
    .click({ modifiers: ["Shift"] });
  await selection(page).getByRole("button", { name: "Requeue" }).click();
  await expect(page.getByRole("table", { name: "Destinations" })).toContainText(/bulk30No consumer/);
  await checkScreen(page);
  await page.getByRole("radio", { name: "All at once" }).check();
  await confirm(page, "Requeue 3 messages");
  const sent = await take(nixie.channel, "bulk", 3);
  expect(sent.map(({ content }) => JSON.parse(String(content)).ref)).toEqual(["bulk-5", "bulk-6", "bulk-7"]);

  await page.goto("/messages?queue=bulk");
  await expect(tab(page, "Requeued")).toHaveText("Requeued 3");
  await page.getByLabel("Select all on this page").click();
  await tab(page, "Requeued").click();
  await expect(rows(page)).toHaveCount(3);
  await tab(page, "Failed").click();
  await expect(rows(page)).toHaveCount(5);
  await expect(selection(page)).toBeHidden();
  await page.getByLabel("Select all on this page").click();
  await selection(page).getByRole("button", { name: "Delete" }).click();
  await confirm(page, "Delete 5 messages");
  await expect(tab(page, "Deleted")).toHaveText("Deleted 5");
  await page.getByRole("button", { name: "Undo" }).click();
  await expect(rows(page)).toHaveCount(5);

  await page.goto("/messages?q=bulk-7");
  await expect(page.getByText("No message here matches")).toBeVisible();
  await page.getByRole("link", { name: "1 requeued" }).click();
  await expect(rows(page)).toContainText(["bulk-7"]);

  await page.goto("/messages?queue=bulk&state=any");
  await expect(tab(page, "All")).toHaveText("All 8");
  await expect(rows(page).filter({ hasText: "Requeued" })).toHaveCount(3);
  await page.getByLabel("Select all on this page").click();
  await expect(selection(page).getByRole("button")).toContainText([
    "Requeue (5)",
    "Repair (5)",
    "Reopen (3)",
    "Hand back (5)",
    "Delete",
  ]);
  await selection(page).getByRole("button", { name: "Repair" }).click();
  await page.getByRole("dialog", { name: "Repair 5 messages" }).getByRole("button", { name: "Cancel" }).click();
  await page.getByRole("button", { name: "Other actions on all" }).click();
  await page.getByRole("menuitem", { name: "Hand back all failed…" }).click();
  await page.getByRole("dialog", { name: "Hand back 5 messages?" }).getByRole("button", { name: "Close" }).click();
  await page.getByRole("button", { name: "Requeue all failed…" }).click();
  await expect(page.getByRole("dialog")).toContainText("Requeue 5 messages?");
});

test("rows hold still while selected, and what arrives during the confirmation is untouched", async ({
  page,
  nixie,
}) => {
  await fail(nixie, "late", 30);
  await fail(nixie, "bystander", 1);
  await page.goto("/messages?queue=late&limit=25");
  await rows(page).first().getByRole("checkbox").click();
  await fail(nixie, "late", 2, 30);
  await expect(page.getByRole("button", { name: "2 new" })).toBeVisible();
  await expect(tab(page, "Failed")).toHaveText("Failed 32");
  await expect(rows(page).first()).toContainText("late-29");
  await page.getByRole("button", { name: "2 new" }).click();
  await expect(rows(page).first()).toContainText("late-31");

  await rows(page).first().getByRole("checkbox").click();
  await page.getByRole("button", { name: "Select all 32" }).click();
  await selection(page).getByRole("button", { name: "Delete" }).click();
  await expect(page.getByRole("dialog")).toContainText("Delete 32 messages?");
  await fail(nixie, "late", 1, 32);
  await confirm(page, "Delete 32 messages");
  expect(await stored(nixie, { queue: "late" })).toMatchObject([{ preview: '{"ref":"late-32"}' }]);
  expect(await listed(nixie, { queue: "bystander" })).toHaveLength(1);
});

test("search completes, sorting and paging live in the address, and a view can be saved", async ({
  page,
  nixie,
  expectedConsoleErrors,
}) => {
  await fail(nixie, "paging", 30);
  await page.goto("/messages?limit=25");
  const search = page.getByRole("combobox", { name: "Search messages" });
  await search.fill("queue:pag");
  await page.getByRole("option", { name: "queue:paging" }).click();
  await expect(tab(page, "Failed")).toHaveText("Failed 30");
  await page.getByRole("button", { name: "Failed", exact: true }).click();
  await expect(rows(page).first()).toContainText("paging-0");
  await page.getByRole("button", { name: "Next page" }).click();
  await expect(page).toHaveURL(/cursor=/);
  await page.reload();
  await expect(rows(page)).toHaveCount(5);

  await search.fill("queue:paging -re");
  await page.getByRole("option", { name: "body.ref:" }).click();
  await page.keyboard.type("paging-7\n");
  await expect(tab(page, "Failed")).toHaveText("Failed 29");
  await search.fill("ref:paging-7");
  await search.press("Enter");
  await expect(page.getByText('"ref" is not a field')).toBeVisible();
  await page.getByRole("button", { name: "Syntax" }).click();
  await checkScreen(page);
  await page.keyboard.press("Escape");
  await page.getByRole("button", { name: "Search for body.ref:paging-7" }).click();
  await expect(rows(page)).toHaveCount(1);
  await page.getByRole("button", { name: "Views" }).click();
  await page.getByLabel("Name for this view").fill("The seventh");
  await page.getByRole("button", { name: "Save" }).click();
  await page.goto((await page.getByRole("link", { name: "The seventh" }).getAttribute("href")) as string);
  await expect(rows(page)).toContainText(["paging-7"]);

  await page.getByRole("button", { name: "Columns" }).click();
  await page.getByRole("menuitemcheckbox", { name: "Size" }).click();
  await page.reload();
  await expect(page.getByRole("columnheader", { name: "Size" })).toBeVisible();

  expectedConsoleErrors.push(/status of 422/);
  await search.fill("after:someday");
  await search.press("Enter");
  await expect(search).toHaveAccessibleDescription(/"someday" is no time/);
  await expect(page.getByText("This search cannot be run")).toBeVisible();
});

test("a page shows before its matches are counted, and a search that is replaced or left ends in the database", async ({
  page,
  nixie,
}) => {
  await fail(nixie, "slow", 30);
  // An early answer takes an index of many blocks, so a real answer is made to look like one.
  await page.route(/q=slow-&.*count=later/, async (route) => {
    const whole = await (await route.fetch()).json();
    await route.fulfill({ json: { ...whole, counted: false, total: 26, counts: { ...whole.counts, failed: 26 } } });
  });
  const counting = new Promise<Route>((resolve) => page.route(/q=slow-&.*limit=1$/, resolve, { times: 1 }));
  await page.goto("/messages?q=slow-&limit=25");
  await rows(page).first().getByRole("checkbox").click();
  await expect(selection(page)).toContainText("once they are counted");
  await expect(tab(page, "Failed")).toHaveText("Failed");
  await expect(page.getByRole("navigation", { name: "Pages" })).toContainText("25 shown");
  await (await counting).continue();
  await expect(page.getByRole("button", { name: "Select all 30" })).toBeVisible();
  await expect(tab(page, "Failed")).toHaveText("Failed 30");
  await expect(page.getByRole("navigation", { name: "Pages" })).toContainText("25 of 30 messages");

  const locker = new pg.Client(nixie.databaseUrl);
  await locker.connect();
  await locker.query("BEGIN; LOCK message");
  // Other reads wait for the lock too, but only a search for a key names it so.
  const waiting = async (text: string) =>
    (
      await nixie.sql(
        "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock' AND query LIKE $1",
        [`%${text}%`],
      )
    ).length;
  const search = page.getByRole("combobox", { name: "Search messages" });
  try {
    await search.fill("key:slow");
    await search.press("Enter");
    await expect.poll(() => waiting("m.routing_key LIKE")).toBe(1);
    await search.fill("-key:slow");
    await search.press("Enter");
    await expect
      .poll(async () => [await waiting("NOT (m.routing_key LIKE"), await waiting("m.routing_key LIKE")])
      .toEqual([1, 1]);
    await page.getByRole("link", { name: "Announcements" }).click();
    await expect.poll(() => waiting("m.routing_key LIKE")).toBe(0);
  } finally {
    await locker.end();
  }
});

test("messages are searched, read, selected and requeued by keyboard alone", async ({ page, nixie }) => {
  await fail(nixie, "keys", 3);
  await page.goto("/messages");
  await expect(rows(page).first()).toBeVisible();
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("?");
  await expect(page.getByRole("dialog", { name: "Keyboard shortcuts" })).toBeVisible();
  await press("Escape");
  await expect(page.getByRole("dialog")).toBeHidden();
  await press("/");
  await page.keyboard.type("queue:keys");
  await press("Enter", "Escape");
  await expect(rows(page)).toHaveCount(3);

  await press("j", "j", "j", "k", "Enter");
  await expect(panel(page).locator("pre")).toContainText("keys-1");
  await press("o");
  await expect(page.getByRole("heading", { level: 1 })).toContainText("#");
  await expect(page.locator("pre")).toContainText("keys-1");
  await expect(page.getByRole("button", { name: "Next message" })).toBeEnabled();
  await press("j");
  await expect(page.locator("pre")).toContainText("keys-0");
  await expect(page.getByRole("button", { name: "Next message" })).toBeDisabled();
  await press("u");
  await expect(rows(page)).toHaveCount(3);

  await press("j", "x", "j", "x", "r");
  await tabTo(page.getByRole("radio", { name: "Careful" }));
  await press("ArrowRight");
  await tabTo(page.getByRole("dialog").getByRole("button", { name: "Requeue 2 messages" }));
  await press("Enter");
  await expect.poll(() => queueDepth(nixie.channel, "keys")).toBe(2);
});

test("a cause's grid shows what differs, and any field is a column that a saved view keeps", async ({
  page,
  nixie,
}) => {
  await declareWorkQueue(nixie.channel, "depots");
  const parcels = Array.from({ length: 60 }, (_, n) => ({
    body: { parcelId: `P-${n}`, depot: n < 30 ? "d7" : `d${n % 3}`, carrier: n === 29 ? undefined : "post" },
    headers: { "x-error-message": n < 30 ? "No route" : "Too heavy" },
  }));
  await failMessages(nixie.channel, "depots", parcels);
  await stored(nixie, { queue: "depots" }, 60);
  const [{ cause }] = await stored(nixie, { queue: "depots", q: "error:route" }, 30);
  await page.goto(`/messages?cause=${cause}`);
  const headers = page.getByRole("table", { name: "Messages" }).getByRole("columnheader");
  await expect(headers).toHaveText(["", "Failed", "parcelId", "depot", "Body", "Actions"]);
  await expect(page.getByText("The same in all these rows").locator("..")).toContainText(/depots.*No route/);

  await page.getByRole("button", { name: "Columns" }).click();
  await page.getByRole("menuitem", { name: "Add a field…" }).click();
  await page.getByRole("combobox", { name: "Field" }).fill("carr");
  await expect(page.getByRole("option", { name: "body.carrier" })).toBeVisible();
  await checkScreen(page);
  await page.keyboard.press("Enter");
  await expect(rows(page)).toContainText(["P-29d7Absent", "P-28d7post"]);
  await page.getByRole("button", { name: "Views" }).click();
  await page.getByLabel("Name for this view").fill("Carriers");
  await page.getByRole("button", { name: "Save" }).click();
  await page.goto((await page.getByRole("link", { name: "Carriers" }).getAttribute("href")) as string);
  await expect(headers).toHaveText(["", "Failed", "parcelId", "depot", "carrier", "Body", "Actions"]);

  const [other] = await stored(nixie, { queue: "depots", q: "error:heavy" }, 30);
  await page.goto(`/messages?cause=${cause},${other.cause}`);
  await expect(tab(page, "Failed")).toHaveText("Failed 60");
  await page.getByRole("button", { name: "Remove the Cause filter" }).first().click();
  await expect(page).toHaveURL(`/messages?cause=${other.cause}`);
});

test("the side panel reads on over a page's end and past a requeued message, and covers a phone's list", async ({
  page,
  nixie,
}) => {
  await fail(nixie, "reading", 5);
  await page.goto("/messages?queue=reading&limit=3");
  const body = panel(page).locator("pre");
  await rows(page).getByText("reading-3").click();
  for (const [key, n] of ["j2", "j1", "k2", "k3"]) {
    await page.keyboard.press(key);
    await expect(body).toContainText(`reading-${n}`);
    await expect(page.locator("tr[aria-current]")).toContainText(`reading-${n}`);
  }
  await page.keyboard.press("r");
  expect(String((await take(nixie.channel, "reading"))[0].content)).toContain("reading-3");
  await expect(rows(page)).toContainText(["reading-4", "reading-2", "reading-1"]);
  await expect(body).toContainText("reading-3");
  await page.keyboard.press("j");
  await expect(body).toContainText("reading-2");
  await page.keyboard.press("Escape");
  await expect(rows(page).nth(1).getByRole("link")).toBeFocused();

  await page.setViewportSize({ width: 390, height: 800 });
  await rows(page).first().getByRole("link").click();
  expect(await panel(page).boundingBox()).toEqual({ x: 0, y: 0, width: 390, height: 800 });
  await panel(page).getByRole("button", { name: "Next message" }).click();
  await expect(body).toContainText("reading-2");
  await page.goBack();
  await expect(panel(page)).toBeHidden();
});

test("a message shows its relatives in every state, and the links that an admin set", async ({ page, nixie }) => {
  await page.goto("/settings/links");
  await page.getByRole("button", { name: "Add link" }).click();
  await page.getByLabel("Name").fill("Back office");
  await page.getByLabel("Address").fill("https://{body.host}/");
  await confirm(page, "Save link");
  await expect(page.getByLabel("Address")).toHaveAccessibleDescription(/only after the host/);
  await page.getByLabel("Address").fill("https://office.test/orders/{correlationId}");
  await confirm(page, "Save link");
  await expect(page.getByRole("table", { name: "Links" })).toContainText("Back office");

  const correlationId = "A/1";
  await declareWorkQueue(nixie.channel, "story");
  await failMessages(
    nixie.channel,
    "story",
    ["OrderPlaced", "OrderPaid"].map((type) => ({ body: {}, type, correlationId })),
  );
  const [paid, placed] = await stored(nixie, { queue: "story" }, 2);
  await runJob(nixie, { action: "requeue", ids: [placed?.id] });
  const properties = { type: "OrderTimedOut", correlationId };
  await nixie.api("POST", "/scheduled", { exchange: "", routingKey: "story", body: "{}", delayMs: 9e6, properties });
  await page.goto(`/messages?queue=story&open=${paid.id}`);
  await expect(page.getByRole("list", { name: "Related messages" }).getByRole("listitem")).toHaveText([
    /OrderPlaced.*Requeued/,
    /OrderPaid.*This message/,
    /OrderTimedOut.*Waiting/,
  ]);
  await expect(page.getByRole("link", { name: "Back office" })).toHaveAttribute(
    "href",
    "https://office.test/orders/A%2F1",
  );
  await checkScreen(page);
});

test("a body and headers full of HTML show as text", async ({ page, nixie }) => {
  const html = '<img src=x onerror="document.title=1"><script>document.title=1</script>';
  await declareWorkQueue(nixie.channel, "html");
  await failMessages(nixie.channel, "html", [
    {
      body: html,
      contentType: "text/html",
      type: html,
      messageId: html,
      headers: { [html]: html, "x-error-message": html, "x-error-stack": html },
    },
  ]);
  const [{ id }] = await stored(nixie, { queue: "html" });
  for (const path of ["/?queue=html", "/messages?queue=html", `/messages/${id}`]) {
    await page.goto(path);
    await expect(page.getByRole("main")).toContainText("<img src=x onerror=");
    await expect(page.locator("main img, main script")).toHaveCount(0);
  }
});
