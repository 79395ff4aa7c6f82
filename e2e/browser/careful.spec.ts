import type { Locator, Page } from "@playwright/test";
import { FAILURE_QUEUES } from "@/demo/services/all";
import { type Shop, startShop } from "@/demo/shop";
import { expect, test } from "../support/browser";
import { IS_LONG_RUN } from "../support/long-run";
import { declareWorkQueue, failMessages, queueDepth } from "../support/queues";
import { consume, listed, stored } from "../support/records";
import { checkScreen } from "./check-screen";

test.use({ nixieOptions: { queues: [...FAILURE_QUEUES, "dead"] } });

const toasts = (page: Page): Locator => page.getByRole("region", { name: /Notifications/ });
const traits = (page: Page): Locator =>
  page.getByRole("list", { name: "What they have in common" }).getByRole("listitem");
const goTo = (page: Page, name: string): Promise<void> =>
  page.getByRole("complementary", { name: "Sidebar" }).getByRole("link", { name }).click();

async function requeueByDefault(page: Page, cause: RegExp): Promise<void> {
  await page.getByRole("row", { name: cause }).getByRole("button", { name: "Requeue" }).click();
  await expect(page.getByRole("radio", { name: "Careful" })).toBeChecked();
  await expect(page.getByLabel("Rate")).toBeHidden();
  await page.getByRole("button", { name: /^Requeue \d+ messages/ }).click();
  await expect(page.getByRole("dialog")).toBeHidden();
}

test.describe("in the demo's shop", () => {
  let shop: Shop | undefined;
  test.beforeEach(async ({ nixie }) => {
    if (shop) return;
    shop = await startShop(nixie.amqpUrl);
    await shop.haveBadMorning();
    // The flawed import comes last in its queue.
    const imported = { queue: "orders.payments", type: "OrderImported" };
    await expect.poll(async () => (await listed(nixie, imported)).length, { timeout: 45_000 }).toBe(150);
  });
  test.afterAll(() => shop?.stop());

  test("a poison cause pauses early, says why, and shows what came back", async ({ page, nixie }) => {
    await page.goto("/");
    await requeueByDefault(page, /TypeError/);
    const why = /Paused, because .* sent to "orders.payments" failed again/;
    await expect(toasts(page)).toContainText(why);
    await expect(page.getByRole("main")).toContainText(why);
    const [job] = (await nixie.api("GET", "/jobs")).body.items;
    expect(job.succeeded).toBeLessThan(job.total / 2);
    const cameBack = page.getByRole("list", { name: "What came back" }).getByRole("link");
    await expect(cameBack).toHaveText([new RegExp(`^${job.succeeded} TypeError`)]);
    await checkScreen(page);
    await cameBack.click();
    await expect(page.locator("tr[data-id]")).toHaveCount(job.succeeded);
    await goTo(page, "Jobs");
    await expect(page.getByRole("table", { name: "Jobs" })).toContainText(why);
  });

  test("a passing failure runs to a green verdict, which reaches the person on another page", async ({ page }) => {
    await page.goto("/");
    await page.getByRole("link", { name: /GatewayTimeoutError/ }).click();
    await expect(traits(page).first()).toContainText(/100% have payment\.gateway fallback, against \d\d?% of/);
    await page.goBack();
    await requeueByDefault(page, /GatewayTimeoutError/);
    await page.goto("/jobs");
    const verdict = /\d+ sent, the queue has taken them, none came back/;
    await expect(toasts(page)).toContainText(verdict, { timeout: 60_000 });
    const row = page.getByRole("row", { name: verdict });
    await expect(row.getByText("Sent", { exact: true })).toHaveClass(/text-success/);
  });

  // One test, so that the two jobs run at the same time.
  test("plain rejects, and a cause that only a repair cures, end green with no query typed", async ({
    page,
    nixie,
  }) => {
    test.skip(!IS_LONG_RUN, "It waits for two verdicts.");
    const main = page.getByRole("main");
    const green = "sent, the queue has taken them, none came back";
    await page.goto("/");
    await page
      .getByRole("row", { name: /shipping\.labels/ })
      .getByRole("link")
      .click();
    await expect(main).toContainText("too few other failures of this queue and type to compare against");
    await traits(page)
      .first()
      .getByRole("button", { name: /^\d+% have depot d7$/ })
      .click();
    await expect(main).toContainText(/\d+ of its \d+ failed messages match/);
    await page.getByRole("button", { name: /^Requeue \d+…/ }).click();
    await page.getByRole("button", { name: /^Requeue \d+ messages/ }).click();
    await page.waitForURL(/\/jobs\/\d+/);
    const rejectsJob = page.url();

    await stored(nixie, { queue: "billing.invoices", q: "error:KeyNotFound" }, 140);
    await goTo(page, "Causes");
    await page
      .getByRole("table", { name: "Causes" })
      .getByRole("link", { name: /KeyNotFoundException/ })
      .click();
    await expect(main).toContainText("Quiet since");
    await expect(main).toContainText("Ledgers.cs:line 19");
    await expect(traits(page).first()).toContainText("100% have currency EURO, against 0% of the others");
    await traits(page).getByRole("button", { name: "Repair currency" }).click();
    const dialog = page.getByRole("dialog", { name: /^Repair/ });
    await dialog.getByLabel("New value").fill("EUR");
    await dialog.getByRole("button", { name: /^Repair and requeue/ }).click();
    await page.waitForURL(/\/jobs\/\d+/);
    await page.goBack();
    await expect(page.getByRole("list", { name: "Past requeues" })).toContainText("140 repaired messages");
    await checkScreen(page);

    const inGreen = (text: string | RegExp): Locator => main.locator("div.text-success", { hasText: text });
    await expect(inGreen(/^Cleared/)).toContainText(`140 ${green}`, { timeout: 60_000 });
    await page.goto(rejectsJob);
    await expect(inGreen(green)).toBeVisible({ timeout: 60_000 });
  });
});

test("with no consumer the job waits, sends anyway when told to, and is not green until they are taken", async ({
  page,
  nixie,
}) => {
  await declareWorkQueue(nixie.channel, "idle");
  await failMessages(nixie.channel, "idle", [{ body: "a" }, { body: "b" }, { body: "c" }]);
  await stored(nixie, { queue: "idle" }, 3);
  await page.goto("/?queue=idle");
  await requeueByDefault(page, /Rejected/);
  await page.waitForURL(/\/jobs\/\d+/);
  const main = page.getByRole("main");
  await expect(main).toContainText('Waiting, because "idle" has no consumer');
  await expect(main.getByRole("button", { name: "Send anyway" })).toBeVisible();

  await goTo(page, "Causes");
  const open = page.getByRole("list", { name: "Jobs under way" }).getByRole("listitem").filter({ hasText: '"idle"' });
  await open.getByRole("button", { name: "Send anyway" }).click();
  await expect(page.getByRole("dialog")).toContainText("stops being careful");
  expect(await queueDepth(nixie.channel, "idle")).toBe(0);
  await page.getByRole("dialog").getByRole("button", { name: "Send anyway" }).click();
  await expect(toasts(page)).toContainText('3 sent, but nothing is consuming "idle"');
  expect(await queueDepth(nixie.channel, "idle")).toBe(3);

  await toasts(page).getByRole("link", { name: "Requeue 3 messages" }).click();
  await expect(main.locator("header").getByText("Sent", { exact: true })).toHaveClass(/text-warning/);
  await consume(nixie.channel, "idle", () => true);
  await expect(main).toContainText("All 3 failed again");
  await expect(toasts(page)).toContainText("All 3 failed again");
});

test("retrying several messages now is careful too, and a bad option that is folded away is shown", async ({
  page,
  nixie,
}) => {
  await declareWorkQueue(nixie.channel, "retried");
  const backoff = { initialMs: 3_600_000, factor: 1, maxMs: 3_600_000, jitter: 0 };
  await nixie.api("POST", "/rules", { name: "Hourly", match: { queue: "retried" }, maxRetries: 3, backoff });
  await failMessages(nixie.channel, "retried", [{ body: "a" }, { body: "b" }]);
  await stored(nixie, { queue: "retried", state: "retrying" }, 2);
  await page.goto("/messages?queue=retried&state=retrying");
  await expect(page.locator("tr[data-id]")).toHaveCount(2);
  await page.getByLabel("Select all on this page").click();
  await page.getByRole("region", { name: "Selection" }).getByRole("button", { name: "Retry now" }).click();

  const rate = page.getByLabel("Rate");
  const confirm = page.getByRole("button", { name: "Retry 2 messages now" });
  await page.getByText("More options").click();
  await rate.fill("-1");
  await page.getByText("More options").click();
  await confirm.click();
  await expect(rate).toBeFocused();
  await rate.clear();
  await confirm.click();
  await page.waitForURL(/\/jobs\/\d+/);
  await expect(page.getByRole("main")).toContainText('Waiting, because "retried" has no consumer');
});
