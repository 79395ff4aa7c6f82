import { expectNoSidewaysScroll } from "../support/axe";
import { expect, test } from "../support/browser";
import { declareWorkQueue, publish, queueDepth } from "../support/queues";
import { consume, stored } from "../support/records";
import { checkScreen } from "./check-screen";
import { tabTo } from "./keyboard";

test.use({ nixieOptions: { queues: [] } });
test.describe.configure({ mode: "serial" });

const failures = (count: number, type: string, text: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => ({
    body: { n },
    headers: { "x-origin-queue": "payments", "x-error-type": type, "x-error-message": text(n) },
  }));

test("with no queue chosen, the first screen leads to choosing one", async ({ page, nixie }) => {
  await declareWorkQueue(nixie.channel, "payments");
  await publish(nixie.channel, "dead", [
    ...failures(120, "TimeoutError", (n) => `Order ${n} timed out after ${n * 7} ms`),
    ...failures(7, "CardDeclined", (n) => `Card of customer-${n}@example.com was declined`),
  ]);
  await page.goto("/");
  await expect(page.getByRole("heading", { name: "Choose a dead-letter queue" })).toBeVisible();
  await checkScreen(page);
  expect(await queueDepth(nixie.channel, "dead")).toBe(127);
  await page.getByLabel("Dead-letter queue", { exact: true }).fill("dead");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Capture 127 messages" }).click();
  await expect(page.getByText("127 failed messages, 2 causes")).toBeVisible();
});

test("causes are grouped, noted, regrouped and filtered by dragging", async ({ page }) => {
  await page.goto("/");
  const groups = page.getByRole("table", { name: "Causes" }).locator("tbody tr");
  await expect(groups).toContainText([
    /120TimeoutError Order # timed out after duration/,
    /7CardDeclined Card of email was declined/,
  ]);
  await groups.first().getByRole("button", { name: "More actions" }).click();
  await page.getByRole("menuitem", { name: "Add a note" }).click();
  await page.getByLabel("Note", { exact: true }).fill("The gateway is back; safe to requeue.");
  await page.getByRole("button", { name: "Save note" }).click();
  await expect(groups.first()).toContainText("safe to requeue");
  await expect(page.getByRole("dialog")).toBeHidden();
  await checkScreen(page);

  await page.getByRole("radio", { name: "Queue" }).click();
  await expect(groups).toContainText([/127payments2 causes/]);

  const { x, y, width, height } = await page.getByTestId("activity-chart").boundingBox();
  await page.mouse.move(x + width * 0.3, y + height / 2, { steps: 3 });
  await expect(page.locator(".recharts-tooltip-wrapper")).toBeVisible();
  await page.mouse.down();
  await page.mouse.move(x + width * 0.6, y + height / 2, { steps: 5 });
  await page.mouse.up();
  await expect(page).toHaveURL(/from=.*to=/);
  await expect(page.getByText("No failed message matches")).toBeVisible();
  await page.getByRole("button", { name: "Clear the filter" }).click();
  await page.setViewportSize({ width: 390, height: 800 });
  await expect(groups).toHaveCount(1);
  await expectNoSidewaysScroll(page);
});

test("by keyboard alone, a cause is found, previewed and requeued at a pace, and its job watched", async ({
  page,
  nixie,
}) => {
  const consumer = await consume(nixie.channel, "payments", ({ content }) => JSON.parse(String(content)).n === 3);
  await page.goto("/");
  const { keyboard } = page;
  const groups = page.getByRole("table", { name: "Causes" }).locator("tbody tr");
  await expect(groups).toHaveCount(2);
  await keyboard.press("/");
  await keyboard.type("error:timed\n");
  await keyboard.press("Escape");
  await expect(groups).toHaveText([/TimeoutError/]);
  await expect(page.getByText("Matches, by when they last failed")).toContainText("120");
  await keyboard.press("j");
  await keyboard.press("r");
  await expect(page.getByRole("table", { name: "Destinations" })).toContainText("1 consumer");
  await tabTo(page.getByText("More options"));
  await keyboard.press("Enter");
  await tabTo(page.getByLabel("Limit", { exact: true }));
  await keyboard.type("60");
  await tabTo(page.getByLabel("Rate"));
  await keyboard.type("10");
  await expect(page.getByRole("heading", { name: "Requeue 60 messages?" })).toBeVisible();
  await expect(page.getByRole("table", { name: "Destinations" }).getByRole("cell").nth(1)).toHaveText("60");
  await checkScreen(page);
  await keyboard.press("Enter");
  await page.waitForURL(/\/jobs\/\d+/);
  await tabTo(page.getByRole("button", { name: "Pause" }));
  await keyboard.press("Enter");
  await expect(page.getByRole("main").getByText("Paused by admin.")).toBeVisible();
  await checkScreen(page);
  await expect(page.getByRole("button", { name: "Resume" })).toBeFocused();
  await keyboard.press("Enter");
  await expect(page.getByText(/About .* left/)).toBeVisible();
  await expect(page.getByText("60 of 60")).toBeVisible({ timeout: 30_000 });
  await consumer.stop();
  await tabTo(page.getByRole("link", { name: "Failed again 1" }));
  await keyboard.press("Enter");
  await expect(page.locator("tr[data-id]")).toContainText(['{"n":3}']);

  await page.goto("/jobs");
  await expect(page.getByRole("row", { name: /Requeue 60 messages/ })).toContainText("60 sent, 1 failed again");
  await checkScreen(page);
});

test("a group is deleted, and its queue is paused and given its own headers", async ({ page, nixie }) => {
  await page.goto("/");
  await page
    .getByRole("row", { name: /CardDeclined/ })
    .getByRole("button", { name: "More actions" })
    .click();
  await page.getByRole("menuitem", { name: "Delete" }).click();
  await page.getByRole("button", { name: "Delete 7 messages" }).click();
  await stored(nixie, { state: "deleted" }, 7);

  await page.goto("/?q=eror:declined");
  await page.getByRole("button", { name: "Search for error:declined" }).click();
  await expect(page.getByRole("link", { name: "7 deleted" })).toHaveAttribute("href", /^\/messages\?.*state=deleted/);
  await page.goto("/?q=-has:body.nn");
  await page.getByRole("button", { name: "Requeue" }).first().click();
  await expect(page.getByRole("dialog")).toContainText("No message has the field body.nn.");

  await page.goto("/audit");
  await page
    .getByRole("link", { name: /^job \d+: .* with one cause/ })
    .first()
    .click();
  await expect(page.getByRole("heading", { name: "Delete 7 messages" })).toBeVisible();

  // The search finds nothing among the failed, and the erasure takes the deleted message all the same.
  await page.goto("/messages?q=customer-3@example.com");
  await page.getByRole("button", { name: "Erase…" }).click();
  await expect(page.getByRole("dialog")).toContainText("This cannot be undone.");
  await page.getByRole("button", { name: "Erase 1 message" }).click();
  await expect(page.getByRole("heading", { name: "Erase 1 message", exact: true })).toBeVisible();
  await stored(nixie, { state: "deleted" }, 6);

  await page.goto("/settings/capture");
  await page.getByRole("button", { name: "Pause dead" }).click();
  await expect(page.getByRole("table", { name: "Captured queues" })).toContainText("Paused");
  await page.getByRole("button", { name: "Origin and error headers of dead" }).click();
  await page.getByLabel("Header with the origin queue").fill("came-from");
  await page.getByLabel("Header with the error's text").fill("why");
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByRole("dialog")).toBeHidden();
  await page.getByRole("button", { name: "Resume dead" }).click();
  await expect(page.getByRole("button", { name: "Pause dead" })).toBeVisible();
  await publish(nixie.channel, "dead", [{ body: "x", headers: { "came-from": "legacy", why: "no stock" } }]);
  expect(await stored(nixie, { queue: "legacy" })).toMatchObject([{ errorMessage: "no stock" }]);
  await checkScreen(page);
});

test("causes are previewed together and merged, and a cause is split by what its messages share", async ({
  page,
  nixie,
}) => {
  const parcels = ["d7", "d7", "d7", "d1", "d2"].map((depot, n) => ({
    body: { depot },
    headers: { "x-origin-queue": "labels", "x-error-type": ["Offline", "Offline", "Offline", "Jammed", "Other"][n] },
  }));
  await publish(nixie.channel, "dead", parcels);
  await stored(nixie, { queue: "labels" }, 5);
  await page.goto("/?queue=labels");
  const groups = page.getByRole("table", { name: "Causes" }).locator("tbody tr");
  const selection = page.getByRole("region", { name: "Selection" });
  const dialog = page.getByRole("dialog");
  await page.getByLabel("Select Offline in labels").check();
  await page.getByLabel("Select Jammed in labels").check();
  await selection.getByRole("button", { name: "Requeue" }).click();
  await expect(dialog.getByRole("heading", { name: "Requeue 4 messages?" })).toBeVisible();
  await dialog.getByRole("button", { name: "Cancel" }).click();
  await selection.getByRole("button", { name: "Merge" }).click();
  await dialog.getByRole("button", { name: "Merge" }).click();
  await expect(groups).toContainText([/^4Offline/, /^1Other/]);
  await expect(selection).toBeHidden();

  await page.getByRole("link", { name: "Offline" }).click();
  await expect(page.getByText("Merged with 1 other cause")).toBeVisible();
  await page.getByRole("button", { name: "Split by depot" }).click();
  await dialog.getByRole("button", { name: "Split" }).click();
  await expect(groups).toContainText([/^3Offline.*depot = d7/, /^1Offline.*depot = d1/]);
});
