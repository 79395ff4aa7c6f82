import type { Page } from "@playwright/test";
import { expectNoSidewaysScroll } from "@/e2e/support/axe";
import { expect, test } from "@/e2e/support/browser";
import { addUser, PASSWORD } from "@/e2e/support/people";
import { take } from "@/e2e/support/queues";
import { consume } from "@/e2e/support/records";
import { until } from "@/e2e/support/until";
import { checkScreen } from "./check-screen";

test.use({ timezoneId: "Asia/Kolkata", nixieOptions: { env: { TZ: "America/Los_Angeles" } } });

const field = (page: Page, label: string) => page.getByLabel(label, { exact: true });
const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();
const rowOf = (page: Page, text: string) => page.getByRole("row").filter({ hasText: text });

async function choose(page: Page, title: string, item: string) {
  await press(page, `Actions for ${title}`);
  await page.getByRole("menuitem", { name: item, exact: true }).click();
}

test("an announcement made in the form arrives when due and not before, and shows as a banner", async ({
  page,
  nixie,
}) => {
  await page.goto("/announcements");
  await page.getByRole("link", { name: "New announcement" }).click();
  await expect(page.getByText("It would reach no queue")).toBeVisible();
  await nixie.channel.assertExchange("notices", "fanout");
  await nixie.channel.assertQueue("storefront");
  await nixie.channel.bindQueue("storefront", "notices", "");
  const { received, stop } = await consume(nixie.channel, "storefront");

  await field(page, "Title").fill("Checkout <b>pauses</b>");
  await field(page, "Text").fill("Back in ten minutes.");
  await field(page, "Severity").selectOption("Critical");
  await field(page, "Routing key").fill("web");
  await expect(page.getByRole("list", { name: "Queues" })).toHaveText("storefront");
  await page.getByRole("radio", { name: "After a delay" }).click();
  await field(page, "Delay").fill("3s");
  const asked = Date.now();
  await press(page, "Schedule");

  await expect(rowOf(page, "Checkout")).toContainText("Sent");
  const { at, content } = await until(() => received[0]);
  expect(at).toBeGreaterThanOrEqual(asked + 3000);
  expect(JSON.parse(String(content))).toMatchObject({ title: "Checkout <b>pauses</b>", severity: "critical" });
  await stop();

  await page.goto("/scheduled");
  const banner = page.getByRole("region", { name: "Notices" });
  await expect(banner).toContainText("Checkout <b>pauses</b> Back in ten minutes.");
  await checkScreen(page);
  await press(page, "Dismiss");
  await expect(banner).toBeHidden();
});

test("a time is read in the chosen zone, and a cancelled announcement stops counting down", async ({ page, nixie }) => {
  const startsAt = async () => (await nixie.api("GET", "/announcements")).body.items[0].startsAt;
  await page.goto("/announcements/new");
  await expect(field(page, "Time zone")).toHaveValue(/Kolkata|Calcutta/);
  await field(page, "Title").fill("Clocks");
  await field(page, "Date and time").fill("2020-01-01T09:00");
  await expect(page.getByRole("alert").filter({ hasText: "That time is in the past." })).toBeVisible();

  // The calendar of 2100 is that of 2027.
  await field(page, "Time zone").fill("Chicago");
  await field(page, "Date and time").fill("2100-03-14 03:30");
  await field(page, "Ends").selectOption("After a length of time");
  await expect(page.getByRole("list", { name: "Times" })).toContainText(/2100-03-14 03:30:00 CDT.*14:00:00 GMT\+5:30/);
  await expect(page.getByText("Until 2100-03-14 04:30:00 CDT")).toBeVisible();
  await checkScreen(page);
  await press(page, "Schedule");
  await expect(rowOf(page, "Clocks")).toContainText("Waiting");
  expect(await startsAt()).toBe("2100-03-14T08:30:00.000Z");

  await choose(page, "Clocks", "Edit or reschedule");
  await expect(field(page, "Date and time")).toHaveValue("2100-03-14 03:30");
  await field(page, "Date and time").fill("2100-11-07 01:30");
  await page.getByRole("group", { name: "Possible meanings" }).getByRole("button").first().click();
  await press(page, "Save changes");
  await expect(page.getByRole("table", { name: "Messages" })).toContainText("2100-11-07 01:30:00 CDT");
  await checkScreen(page);
  expect(await startsAt()).toBe("2100-11-07T06:30:00.000Z");

  await page.goto("/announcements");
  await expect(rowOf(page, "Clocks").locator("time:visible")).toHaveCount(2);
  await choose(page, "Clocks", "Cancel");
  await press(page, "Cancel announcement");
  await expect(rowOf(page, "Clocks")).toContainText("Cancelled");
  await expect(rowOf(page, "Clocks").locator("time:visible")).toHaveCount(1);
});

test("moving and cancelling after a reminder offer to tell the consumers", async ({ page, nixie }) => {
  await nixie.channel.assertQueue("tills");
  const heard = async () => JSON.parse(String((await take(nixie.channel, "tills"))[0]?.content));
  const upgrade = { title: "Upgrade", exchange: "", routingKey: "tills", delayMs: 3_600_050, remindersMs: [3_600_000] };
  const { id } = (await nixie.api("POST", "/announcements", upgrade)).body;
  expect((await heard()).kind).toBe("reminder");

  await page.goto(`/announcements/${id}/edit`);
  await field(page, "Date and time").fill("2100-01-01 09:00");
  await press(page, "Save changes");
  await field(page, "Note to consumers").fill("Sorry.");
  await page.getByRole("dialog").getByRole("button", { name: "Save changes" }).click();
  expect(await heard()).toMatchObject({ kind: "moved", text: expect.stringContaining("Sorry.") });
  await press(page, "Actions");
  await page.getByRole("menuitem", { name: "Cancel" }).click();
  await expect(page.getByLabel("Tell them that it is cancelled")).toBeChecked();
  await press(page, "Cancel announcement");
  expect((await heard()).kind).toBe("cancelled");
});

test("a recurring window is made from a template, sent now and duplicated", async ({ page, nixie }) => {
  await page.goto("/announcements/new");
  await field(page, "Title").fill("Backups");
  await page.getByRole("radio", { name: "Recurring" }).click();
  await field(page, "Day of the week").selectOption("Saturday");
  await field(page, "Time of day").fill("23:15");
  await field(page, "Ends").selectOption("After a length of time");
  await page.getByLabel("Send an all-clear at the end").check();
  await field(page, "Reminders before the start").fill("1h30m, 45 s");
  await press(page, "Save as template");
  await press(page, "Save template");
  await expect(page.getByText("Template saved")).toBeVisible();

  await page.reload();
  await field(page, "Template").selectOption("Backups");
  await expect(page.getByRole("list", { name: "Times" }).getByRole("listitem")).toHaveText(
    Array(5).fill(/^Sat.* 23:15:00 GMT\+5:30/),
  );
  await press(page, "Schedule");
  await expect(page.getByRole("list", { name: "Coming up" }).getByText("All-clear: Backups")).toHaveCount(5);
  await checkScreen(page);

  await choose(page, "Backups", "Send now");
  await press(page, "Send now");
  expect(JSON.parse(String((await take(nixie.channel, "storefront"))[0]?.content)).title).toBe("Backups");
  await choose(page, "Backups", "Cancel");
  await press(page, "Cancel announcement");
  await choose(page, "Backups", "End now");
  await press(page, "End now");
  await choose(page, "Backups", "Duplicate");
  await expect(field(page, "Time of day")).toHaveValue("23:15");
  await page.setViewportSize({ width: 390, height: 800 });
  await expectNoSidewaysScroll(page);
});

test("messages are scheduled singly and in a batch, then moved, downloaded, sent and cancelled", async ({
  page,
  nixie,
}) => {
  await nixie.channel.assertQueue("reports");
  await page.goto("/scheduled/new");
  await field(page, "Send to").selectOption("reports (queue)");
  await field(page, "Body").fill("yearly");
  await field(page, "Key").fill("report/1");
  await page.getByRole("radio", { name: "At a time" }).click();
  await field(page, "Date and time").fill("2100-01-01 09:00");
  await expect(page.getByText("This is not valid JSON.")).toBeVisible();
  await checkScreen(page);
  await press(page, "Schedule");
  await expect(rowOf(page, "yearly")).toContainText("2100-01-01 09:00:00 GMT+5:30");
  const dueCell = page.getByRole("cell", { name: "09:00:00 GMT+5:30" });
  expect(await dueCell.evaluate((cell) => cell.scrollWidth - cell.clientWidth), "pixels of the zone cut off").toBe(0);
  const dueAt = async () => (await nixie.api("GET", "/scheduled/keys/report%2F1")).body.dueAt;
  expect(await dueAt()).toBe("2100-01-01T03:30:00.000Z");

  await page.goto("/scheduled/batch");
  await field(page, "Send to").selectOption("Type a queue's name…");
  await field(page, "Queue").fill("reports");
  const items = [2, 1].map((n) => ({
    body: `daily-${n}`,
    delayMs: n * 86_400_000,
  }));
  await field(page, "Messages").fill(JSON.stringify(items));
  await press(page, "Schedule all");
  const rows = rowOf(page, "reports");
  await expect(rows).toHaveText([/daily-1/, /daily-2/, /yearly/]);

  const bar = page.getByLabel("Selection", { exact: true });
  async function act(action: string, texts: string[]) {
    for (const text of texts) await rowOf(page, text).getByRole("checkbox").check();
    await bar.getByRole("button", { name: action }).click();
  }
  await act("Move", ["daily-2", "yearly"]);
  await press(page, "Move 2 messages");
  await expect.poll(dueAt).toBe("2100-01-01T04:30:00.000Z");

  await page.goto("/scheduled?q=daily");
  await expect(rows).toHaveCount(2);
  await act("Download", ["daily-1", "daily-2"]);
  const download = page.waitForEvent("download");
  await page.getByRole("menuitem", { name: "NDJSON" }).click();
  const exported = Buffer.concat(await (await (await download).createReadStream()).toArray());
  expect(
    String(exported)
      .trim()
      .split("\n")
      .filter((line) => line.includes("reports")),
  ).toHaveLength(2);
  await act("Send now", []);
  await press(page, "Send 2 messages now");
  expect((await take(nixie.channel, "reports", 2)).map(({ content }) => String(content)).sort()).toEqual([
    "daily-1",
    "daily-2",
  ]);

  await page.goto("/scheduled");
  await act("Cancel", ["yearly"]);
  await press(page, "Cancel 1 message");
  await page.getByRole("link", { name: /^Cancelled/ }).click();
  await expect(rowOf(page, "yearly")).toBeVisible();
  await press(page, "Find by key");
  await field(page, "Key").fill("report/1");
  await press(page, "Open");
  await expect(page).toHaveURL(/\/messages\/\d+\?state=cancelled/);
  await expect(page.getByRole("navigation", { name: "Main" }).locator("[aria-current]")).toHaveText(/^Scheduled/);
});

test("an edit of a waiting message outlasts slips and the end of the session, and is then duplicated", async ({
  page,
  context,
  nixie,
  expectedConsoleErrors,
}) => {
  expectedConsoleErrors.push(/status of 401/);
  const message = { exchange: "", routingKey: "reports", body: '{"total":1.50,"n":1}', delayMs: 3_600_000 };
  const { id } = (await nixie.api("POST", "/scheduled", message)).body;
  await page.goto(`/messages/${id}`);
  await page.getByRole("link", { name: "Edit" }).click();
  await field(page, "Body").fill('{\n  "total": 1.50,\n  "n": 2\n}');

  await page.getByRole("link", { name: "Cancel" }).click();
  await press(page, "Keep editing");
  await page.evaluate(() => history.back());
  await press(page, "Keep editing");
  const asked = page.waitForEvent("dialog");
  await page.evaluate(() => void setTimeout(() => location.reload()));
  await (await asked).dismiss();

  await press(page, "Review changes");
  await expect(page.getByRole("dialog").locator("ins")).toHaveText("2");
  await context.clearCookies();
  // Whichever request comes first finds the session gone, and it may be one of the page's own polls.
  await page.getByRole("button", { name: "Save changes", includeHidden: true }).dispatchEvent("click");
  await expect(page.getByText(/Nothing was sent or saved/)).toBeVisible();
  await expect(page).toHaveURL(/\/sign-in\?/);
  await expect(page.locator(".cm-content")).toBeHidden();
  await checkScreen(page);
  await field(page, "Username").fill("admin");
  await field(page, "Password").fill(nixie.adminPassword);
  await press(page, "Sign in");
  await expect(page).toHaveURL(`/scheduled/${id}/edit`);
  await press(page, "Review changes");
  await press(page, "Save changes");
  await expect(page.getByRole("list", { name: "History" })).toContainText("Changed the body.");

  await page.getByRole("link", { name: "Duplicate" }).click();
  await page.getByRole("radio", { name: "After a delay" }).click();
  await field(page, "Delay").fill("0s");
  await press(page, "Schedule the copy");
  expect(String((await take(nixie.channel, "reports"))[0]?.content)).toBe('{"total":1.50,"n":2}');
});

test("a dialog with typed changes asks before it closes, and another user never gets them", async ({
  page,
  context,
  nixie,
  expectedConsoleErrors,
}) => {
  expectedConsoleErrors.push(/status of 401/);
  await addUser(nixie, "other", "admin");
  await page.goto("/scheduled");
  await page.getByRole("link", { name: "Delay exchanges" }).click();
  const start = () => press(page, "New delay exchange").then(() => field(page, "Name").fill("draft"));
  await start();
  await page.keyboard.press("Escape");
  await press(page, "Keep editing");
  await page.mouse.click(5, 5);
  await press(page, "Keep editing");
  await expect(field(page, "Name")).toHaveValue("draft");
  await page.evaluate(() => history.back());
  await press(page, "Discard changes");
  await page.getByRole("link", { name: "Delay exchanges" }).click();

  await start();
  await context.clearCookies();
  await page.keyboard.press("Enter");
  await field(page, "Username").fill("other");
  await field(page, "Password").fill(PASSWORD);
  await press(page, "Sign in");
  await expect(page.getByRole("button", { name: "Account menu: other" })).toBeVisible();
  await expect(page).toHaveURL("/scheduled/delay-exchanges");
  await expect(field(page, "Name")).toHaveCount(0);
});

test("nixie.delay is off until an admin turns it on, and a bypassing queue is flagged", async ({ page, nixie }) => {
  await page.goto("/scheduled/delay-exchanges");
  await expect(rowOf(page, "nixie.delay")).toContainText("Off");
  expect((await nixie.management("GET", `/exchanges/${nixie.vhost}/nixie.delay`)).status).toBe(404);
  await page.getByRole("switch").click();
  await press(page, "Turn on");
  await expect(rowOf(page, "nixie.delay")).toContainText("Receiving messages");

  await press(page, "New delay exchange");
  await field(page, "Name").fill("topics.later");
  await field(page, "Target exchange").fill("amq.topic");
  await press(page, "Create");
  await expect(rowOf(page, "topics.later")).toContainText("amq.topic");
  await nixie.channel.assertQueue("eager");
  await nixie.channel.bindQueue("eager", "topics.later", "");
  await expect(page.getByText("These skip the delay of topics.later: eager")).toBeVisible();
  await checkScreen(page);
});
