import { expectNoSidewaysScroll } from "@/e2e/support/axe";
import { expect, signIn, test } from "@/e2e/support/browser";
import { addUser, PASSWORD } from "@/e2e/support/people";
import { declareWorkQueue, failMessages, publish } from "@/e2e/support/queues";
import { consume, stored } from "@/e2e/support/records";
import { addRule, failing, numbered, ruledQueue } from "@/e2e/support/rules";
import { checkScreen } from "./check-screen";

const timeout = (ms: number) => failing(`Charging timed out after ${ms} ms`, { "x-error-type": "GatewayTimeout" });

test("a rule is made from a cause, retries the next failure, and is switched, moved and deleted", async ({
  page,
  nixie,
}) => {
  await declareWorkQueue(nixie.channel, "payments", "dead", { "x-max-length": 100 });
  await failMessages(nixie.channel, "payments", [failing("Card declined"), timeout(5012), timeout(5077)]);
  const items = await stored(nixie, { queue: "payments" }, 3);
  await page.goto("/rules");
  await expect(page.getByText("No rules yet")).toBeVisible();

  await page.goto(`/rules/new?cause=${items.find(({ errorType }) => errorType)?.cause}`);
  await expect(page.getByRole("group", { name: "Cause" })).toContainText("Charging timed out after <duration>");
  await expect(page.getByText("2 of 3 failed or retrying messages")).toBeVisible();
  await expect(page.getByText('Queue "payments" drops its oldest messages')).toBeVisible();
  await page.getByLabel("Retries at most").fill("3");
  await page.getByLabel("First delay").fill("10");
  await page.keyboard.press("Enter");
  await expect(page.getByLabel("First delay")).toHaveAccessibleDescription(/Which unit/);
  await expect(page.getByLabel("First delay")).toBeFocused();
  await page.getByRole("button", { name: "10 min" }).click();
  await expect(page.getByLabel("First delay")).toHaveAccessibleDescription("10 minutes");
  await expect(page.getByText("4 attempts in all")).toBeVisible();
  await expect(page.getByRole("table", { name: "Schedule" }).getByRole("row").last()).toHaveText(/15 min.*40 min$/);
  await page.getByLabel("Also send messages that may be lost").check();
  await checkScreen(page);
  await page.getByRole("button", { name: "Create rule" }).click();

  const name = "GatewayTimeout in payments";
  const row = page.getByRole("row", { name });
  await expect(row).toContainText("Retry 3 times");
  await failMessages(nixie.channel, "payments", [timeout(6001)]);
  await addRule(nixie, { name: "Everything else", match: { queue: "payments" }, action: "hold" });
  await expect(row.getByRole("link", { name: "1 waiting retry" })).toBeVisible();
  await row.getByRole("switch").click();
  await expect(row.getByText("Off", { exact: true })).toBeVisible();
  await expect(page.getByRole("row")).toHaveCount(3);
  await row.getByRole("button", { name: "Actions" }).click();
  await page.getByRole("menuitem", { name: "Move down" }).click();
  await expect(page.getByRole("row").last()).toContainText(name);

  await row.getByRole("link", { name }).click();
  await expect(page.getByText(/An earlier rule takes .* “Everything else”/)).toBeVisible();
  await expect(page.getByLabel("Also send messages that may be lost")).toBeChecked();
  await checkScreen(page);
  await page.getByLabel("Name", { exact: true }).fill(`${name}, slowly`);
  await page.getByRole("button", { name: "Save rule" }).click();
  await expect(row).toContainText("slowly");
  await expect(row.getByRole("switch")).not.toBeChecked();

  await row.getByRole("button", { name: "Actions" }).click();
  await page.getByRole("menuitem", { name: "Delete" }).click();
  await expect(page.getByRole("dialog")).toContainText("1 waiting retry will not be sent");
  await page.getByRole("button", { name: "Delete rule" }).click();
  await expect(row).toHaveCount(0);
  await stored(nixie, { queue: "payments" }, 4);
});

test("a pause is shown and can be ended, all rules switch off at once, and a viewer only looks", async ({
  page,
  nixie,
}) => {
  const backoff = { delaysMs: [0, 3_600_000] };
  const id = await ruledQueue(nixie, "emails", { maxRetries: 2, backoff, breaker: { pauseMs: 600_000 } });
  await consume(nixie.channel, "emails", () => true);
  await publish(nixie.channel, "emails", numbered(20));
  await page.goto("/rules");
  await expect(page.getByText("“emails” has paused itself")).toBeVisible();
  await expect(page.getByRole("row", { name: "emails" })).toContainText("0% 0 of 20");
  await checkScreen(page);
  await page.getByRole("button", { name: "Resume now" }).click();
  await expect(page.getByText("has paused itself")).toBeHidden();
  await page.getByRole("switch", { name: "Apply rules" }).click();
  await expect(page.getByText("All rules are switched off")).toBeVisible();

  await addUser(nixie, "viewer-1", "viewer");
  await signIn(page, "viewer-1", PASSWORD);
  await page.setViewportSize({ width: 390, height: 800 });
  await page.goto("/rules");
  await expect(page.getByRole("switch", { name: "Apply rules" })).toBeDisabled();
  await expectNoSidewaysScroll(page);
  await page.goto(`/rules/${id}`);
  await expect(page.getByLabel("List of delays")).toBeDisabled();
  await expect(page.getByRole("table", { name: "Schedule" })).toBeVisible();
  await expectNoSidewaysScroll(page);
});
