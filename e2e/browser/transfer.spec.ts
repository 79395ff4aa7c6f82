import { readFile } from "node:fs/promises";
import { expectNoSidewaysScroll } from "@/e2e/support/axe";
import { expect, signIn, test } from "@/e2e/support/browser";
import type { Nixie } from "@/e2e/support/nixie";
import { addUser, PASSWORD } from "@/e2e/support/people";
import { declareWorkQueue, failMessages, queueDepth, type TestMessage, take } from "@/e2e/support/queues";
import { consume, stored } from "@/e2e/support/records";
import { unzip } from "@/e2e/support/unzip";
import { checkScreen } from "./check-screen";

async function failed(nixie: Nixie, queue: string, message: TestMessage) {
  await declareWorkQueue(nixie.channel, queue);
  await failMessages(nixie.channel, queue, [message]);
  return (await stored(nixie, { queue }))[0].id;
}

test("an edit is shown as a difference, and sends only what was changed", async ({
  page,
  nixie,
  expectedConsoleErrors,
}) => {
  expectedConsoleErrors.push(/status of 422/);
  const body = '{"id":9007199254740993,"note":"<img src=x onerror=alert(1)>","n":1}';
  const headers = {
    small: { "!": "int16", value: 7 },
    ticks: { "!": "long", value: 638400000000000001n },
    old: "<b>x</b>",
  };
  const id = await failed(nixie, "orders", { body, headers });
  await page.goto(`/messages/${id}/edit`);

  await page.getByRole("textbox", { name: "Body" }).press("ControlOrMeta+End");
  await page.keyboard.press("ArrowLeft");
  await page.keyboard.press("ArrowLeft");
  await page.keyboard.press("Backspace");
  await expect(page.getByText("not valid JSON.")).toBeVisible();
  await page.keyboard.type("2");
  await expect(page.getByText("not valid JSON.")).toBeHidden();

  await expect(page.getByLabel("Type of ticks")).toHaveValue("int64");
  await page.getByLabel("Value of small").fill("70000");
  await page.getByRole("button", { name: "Remove old" }).click();
  await page.getByRole("button", { name: "Add header" }).click();
  await page.getByLabel("Header name").fill("ticks");
  await expect(page.getByRole("button", { name: "Review and send" })).toBeDisabled();
  await page.getByLabel("Header name").fill("fixed-by");
  await page.getByLabel("Value of fixed-by").fill("on call");

  const dialog = page.getByRole("dialog");
  await page.getByRole("button", { name: "Review and send" }).click();
  await dialog.getByRole("button", { name: "Send", exact: true }).click();
  await expect(page.getByRole("listitem").getByRole("alert")).toContainText("-32768 to 32767");
  await checkScreen(page);
  await page.getByLabel("Value of small").fill("8");

  await page.getByRole("button", { name: "Review and send" }).click();
  await expect(dialog.locator("del")).toHaveText(["1", "old (string): <b>x</b>", "small (int16): 7"]);
  await expect(dialog.locator("ins")).toHaveText(["2", "small (int16): 8", "fixed-by (string): on call"]);
  await expect(dialog).toContainText("<img src=x onerror=alert(1)>");
  await checkScreen(page);
  expect(await queueDepth(nixie.channel, "orders")).toBe(0);
  await dialog.getByRole("button", { name: "Send", exact: true }).click();
  await page.waitForURL(`/messages/${id}`);

  const [sent] = await take(nixie.channel, "orders");
  expect(String(sent?.content)).toBe(body.replace('"n":1', '"n":2'));
  expect(sent?.properties.headers).toMatchObject({ small: 8, "fixed-by": "on call" });
  expect(sent?.properties.headers).not.toHaveProperty("old");
  expect((await nixie.api("GET", `/messages/${id}/body`)).body).toBe(body);

  await page.getByRole("list", { name: "History" }).getByRole("button", { name: "Show what was changed" }).click();
  await expect(dialog.locator("del")).toHaveText(["1", "old (string): <b>x</b>", "small (int16): 7"]);
  await expect(dialog.locator("ins")).toHaveText(["2", "small (int16): 8", "fixed-by (string): on call"]);
  await checkScreen(page);

  await page.goto(`/messages/${id}/edit`);
  await expect(page.getByText("Only a failed message can be edited")).toBeVisible();
});

test("one edit repairs the others of its cause, and what it cannot repair is handed back", async ({
  page,
  nixie,
  expectedConsoleErrors,
}) => {
  expectedConsoleErrors.push(/status of 422/);
  const order = (n: number, currency: string) => `{"n":${n},"currency":"${currency}"}`;
  await declareWorkQueue(nixie.channel, "mending", "mending.dead");
  await nixie.api("POST", "/sources", { queue: "mending.dead" });
  const bodies = [order(1, "EURO"), order(2, "EURO"), order(3, "USD"), "not JSON"];
  await failMessages(
    nixie.channel,
    "mending",
    bodies.map((body) => ({ body })),
  );
  const { id } = (await stored(nixie, { queue: "mending" }, 4)).find(({ preview }) => preview === bodies[0]);
  const { received } = await consume(nixie.channel, "mending");

  await page.goto(`/messages/${id}/edit`);
  await page.getByRole("textbox", { name: "Body" }).fill(order(1, "EUR"));
  await page.getByRole("button", { name: "Do this to all" }).click();
  const dialog = page.getByRole("dialog", { name: "Repair 4 messages" });
  const confirm = dialog.getByRole("button", { name: /^Repair and requeue/ });
  await expect(dialog.getByLabel("Only where it is")).toHaveValue("EURO");
  await expect(dialog.getByRole("region", { name: "Outcome" })).toContainText("The body is not JSON. (1 of 4");
  await expect(dialog.locator("ins")).toHaveText("EUR");
  await expect(dialog.getByRole("radio", { name: "Careful" })).toBeChecked();
  await checkScreen(page);

  await dialog.getByLabel("Field").fill("currency");
  await expect(dialog.getByRole("alert")).toContainText("Name a field as in a search");
  await expect(confirm).toBeDisabled();
  await dialog.getByLabel("Field").fill("body.currency");
  await expect(confirm).toHaveText("Repair and requeue 2 messages");
  await confirm.click();
  await expect.poll(() => received.map(({ content }) => String(content))).toEqual([order(1, "EUR"), order(2, "EUR")]);

  const [{ id: left }] = await stored(nixie, { queue: "mending" }, 2);
  await page.goto("/messages?queue=mending");
  await page.locator(`tr[data-id="${left}"]`).getByRole("button", { name: "More actions" }).click();
  await page.getByRole("menuitem", { name: "Hand back" }).click();
  await expect(page.getByRole("dialog")).toContainText('first pauses capture of "mending.dead"');
  await checkScreen(page);
  await page.getByRole("dialog").getByRole("button", { name: "Stop and hand back" }).click();
  await expect(page.getByRole("region", { name: /Notifications/ })).toContainText("1 handed back");
  expect(await queueDepth(nixie.channel, "mending.dead")).toBe(1);

  await page.goto("/settings/capture");
  const handBack = { name: "Stop and hand back" };
  await page
    .getByRole("row", { name: /^mending\.dead/ })
    .getByRole("button", handBack)
    .first()
    .click();
  await page
    .getByRole("dialog", { name: /hand back 1 message/ })
    .getByRole("button", handBack)
    .click();
  await expect.poll(() => queueDepth(nixie.channel, "mending.dead")).toBe(2);
});

test("a body opens formatted, and is sent as it was", async ({ page, nixie }) => {
  const body = '{"id":9007199254740993,"total":1.50}';
  const id = await failed(nixie, "minified", { body });
  await page.goto(`/messages/${id}/edit`);
  const lines = page.locator(".cm-line");
  await expect(lines).toHaveText(["{", '  "id": 9007199254740993,', '  "total": 1.50', "}"]);
  await page.getByRole("radio", { name: "Exact" }).click();
  await expect(lines).toHaveText([body]);
  await page.getByRole("button", { name: "Review and send" }).click();
  await page.getByRole("button", { name: "Send", exact: true }).click();
  expect(String((await take(nixie.channel, "minified"))[0]?.content)).toBe(body);
  expect((await nixie.api("GET", `/messages/${id}`)).body.history.some(({ edited }) => edited)).toBe(false);
});

for (const [name, body, typed] of [
  ["crlf", "a\r\nb\r\n", "\r\nc"],
  ["mixed", "a\r\nb\nc\rd", "\nc"],
]) {
  test(`${name} line endings survive an edit`, async ({ page, nixie }) => {
    await page.goto(`/messages/${await failed(nixie, `${name}`, { body })}/edit`);
    await page.getByRole("textbox", { name: "Body" }).press("ControlOrMeta+End");
    await page.keyboard.press("Enter");
    await page.keyboard.type("c");
    await page.getByRole("button", { name: "Review and send" }).click();
    await page.getByRole("button", { name: "Send", exact: true }).click();
    expect(String((await take(nixie.channel, `${name}`))[0]?.content)).toBe(`${body}${typed}`);
  });
}

test("a binary message is redirected unchanged, after its replay warning, on a phone", async ({ page, nixie }) => {
  const body = Buffer.of(0, 1, 0xff);
  const headers = { task: "shop.charge", id: "task-1", lang: "py", expires: "2020-01-01T00:00:00+00:00" };
  const id = await failed(nixie, "tasks", { body, headers });
  await nixie.channel.assertQueue("tasks.v2");
  await page.setViewportSize({ width: 390, height: 800 });
  await page.goto(`/messages/${id}/edit`);
  await expect(page.getByText("The body is binary")).toBeVisible();
  await page.getByRole("radio", { name: /Another queue/i }).click();
  await page.getByLabel("Queue", { exact: true }).fill("tasks.v2");
  await page.getByLabel("The queue was renamed").check();
  await expectNoSidewaysScroll(page);
  await page.getByRole("button", { name: "Review and send" }).click();
  await expect(page.getByRole("dialog")).toContainText(/tasks\.v2.*expire/s);
  await page.getByRole("button", { name: "Send", exact: true }).click();
  expect((await take(nixie.channel, "tasks.v2"))[0]?.content).toEqual(body);
  expect((await nixie.api("GET", "/redirects")).body.items).toMatchObject([
    { fromQueue: "tasks", toQueue: "tasks.v2" },
  ]);
});

test("the filtered list is exported, and a file is imported with its bad lines named", async ({ page, nixie }) => {
  const id = await failed(nixie, "exported", { body: { n: 1 } });
  await page.goto("/messages?queue=exported");
  await page.getByRole("button", { name: /^Export/ }).click();
  const download = page.waitForEvent("download");
  await page.getByRole("menuitem", { name: "ZIP" }).click();
  expect(await unzip(await readFile(await (await download).path()))).toEqual(
    new Map([
      [`exported-${id}.json`, Buffer.from('{"n":1}')],
      ["messages.ndjson", expect.any(Buffer)],
    ]),
  );

  const properties = { headers: { "x-death": [{ queue: "exported", reason: "rejected" }] } };
  const got = { exchange: "", routing_key: "k", properties, payload: "from a file", payload_encoding: "string" };
  const buffer = Buffer.from(`[${JSON.stringify(got)},\n${JSON.stringify({ ...got, payload_bytes: 99 })}]`);
  await page.getByRole("button", { name: "Import" }).click();
  const dialog = page.getByRole("dialog");
  await dialog
    .getByLabel("File", { exact: true })
    .setInputFiles({ name: "got.json", mimeType: "application/json", buffer });
  await dialog.getByRole("button", { name: "Import" }).click();
  await expect(dialog.getByText("Imported 1 message")).toBeVisible();
  await expect(dialog.getByRole("row", { name: /^2 .*truncate/ })).toBeVisible();
  await checkScreen(page);
  await dialog.getByRole("button", { name: "Import" }).click();
  await expect(dialog.getByText("1 was already here")).toBeVisible();
  await dialog.getByRole("button", { name: "Done" }).click();
  await expect(page.getByText("from a file")).toBeVisible();

  await addUser(nixie, "viewer-1", "viewer");
  await signIn(page, "viewer-1", PASSWORD);
  await page.goto("/messages?queue=exported");
  await expect(page.getByText("from a file")).toBeVisible();
  await expect(page.getByRole("button", { name: /^(Export|Import)/ })).toHaveCount(0);
});
