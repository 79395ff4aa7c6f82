import { startReceiver } from "../support/alerts";
import { expectNoSidewaysScroll } from "../support/axe";
import { expect, test } from "../support/browser";
import { declareWorkQueue, failMessages } from "../support/queues";
import { runJob, stored } from "../support/records";
import { checkScreen } from "./check-screen";

test("an admin sets up a channel and a threshold, and sees the alert they lead to", async ({ page, nixie }) => {
  const receiver = await startReceiver();
  await page.goto("/alerts");
  await expect(page.getByText("All is well")).toBeVisible();
  await page.getByRole("link", { name: "Set up a channel" }).click();
  await page.getByRole("button", { name: "Add channel" }).click();
  await page.getByLabel("Name").fill("on call");
  await page.getByLabel("Address").fill("hooks");
  await page.getByRole("button", { name: "Save channel" }).click();
  await expect(page.getByText("Expected an address")).toBeVisible();
  await page.getByLabel("Address").fill(`${receiver.url}/url-token`);
  await page.getByLabel("Signing secret").fill("signing-secret");
  await page.getByLabel("New cause", { exact: true }).uncheck();
  await page.getByLabel("Only these queues").fill("payments.*");
  await page.getByLabel("Include the error of a new cause").uncheck();
  await checkScreen(page);
  await page.getByRole("button", { name: "Save channel" }).click();

  await expect(page.getByRole("list", { name: "Channels" })).toContainText(/No error text.*Only for payments/);
  await page.getByRole("button", { name: "Edit on call" }).click();
  await page.getByLabel("Only these queues").clear();
  await page.getByLabel("Name").fill("pager");
  await page.getByRole("button", { name: "Save channel" }).click();
  await page.getByRole("button", { name: "Send test to pager" }).click();
  await expect(page.getByText("Test delivered to pager")).toBeVisible();
  expect(receiver.requests).toMatchObject([
    { path: "/url-token", headers: { "x-nixie-signature": expect.any(String) } },
  ]);
  expect(await (await page.request.get("/alerts/setup")).text()).not.toMatch(/url-token|signing-secret/);

  await page.getByRole("button", { name: "Add threshold" }).click();
  await page.getByRole("radio", { name: "Backlog" }).click();
  await page.getByLabel("Above").fill("1");
  await page.getByLabel("For at least").fill("0");
  await page.getByRole("button", { name: "Save threshold" }).click();
  await expect(page.getByRole("row", { name: /Backlog All queues/ })).toBeVisible();

  await declareWorkQueue(nixie.channel, "orders");
  await failMessages(nixie.channel, "orders", [{ body: "a" }, { body: "b" }]);
  await page.getByRole("link", { name: "Open", exact: true }).click();
  const alert = page.getByRole("listitem").filter({ hasText: "Failed messages are piling up" });
  await expect(alert).toContainText("pager: delivered", { timeout: 30_000 });
  expect(receiver.notices("newCause")).toEqual([]);
  const inSidebar = (title: RegExp) => page.getByRole("navigation", { name: "Main" }).getByTitle(title);
  await expect(inSidebar(/2 open alerts, 2 not acknowledged/)).toHaveText("2");
  await alert.getByRole("button", { name: "Acknowledge" }).click();
  await expect(alert).toContainText("Acknowledged by admin");
  await expect(inSidebar(/2 open alerts, 1 not acknowledged/)).toBeVisible();
  await alert.getByRole("button", { name: "Snooze" }).click();
  await page.getByRole("menuitem", { name: "2 hours" }).click();
  await expect(alert).toContainText("Snoozed by admin until");
  await checkScreen(page);
  await page.setViewportSize({ width: 390, height: 800 });
  await expectNoSidewaysScroll(page);
  await alert.getByRole("button", { name: "Reopen" }).click();
  await expect
    .poll(() => receiver.notices("backlog").map(({ reminder }) => reminder), { timeout: 30_000 })
    .toEqual([0, 1]);
  receiver.close();
});

test("the sidebar counts critical findings, and the home screen says when nothing is captured", async ({
  page,
  nixie,
}) => {
  await nixie.channel.assertQueue("leaky", { deadLetterExchange: "missing" });
  const [source] = (await nixie.api("GET", "/sources")).body.items;
  await nixie.api("PATCH", `/sources/${source.id}`, { paused: true });
  await page.goto("/doctor");
  const sidebar = page.getByRole("navigation", { name: "Main" });
  await expect(sidebar.getByTitle("1 critical finding.")).toHaveText("1");
  const banner = page.getByText("Nothing is being captured.");
  await expect(banner).toBeHidden();
  await sidebar.getByRole("link", { name: "Causes" }).click();
  await expect(banner).toBeVisible();
  await nixie.api("PATCH", `/sources/${source.id}`, { paused: false });
  await expect(banner).toBeHidden();
});

test("an admin changes retention and purges deleted records", async ({ page, nixie }) => {
  await declareWorkQueue(nixie.channel, "emails");
  await failMessages(nixie.channel, "emails", [{ body: "a" }, { body: "b" }, { body: "c" }]);
  await stored(nixie, { queue: "emails" }, 3);
  await runJob(nixie, { action: "delete", filter: { queue: "emails" } });

  await page.goto("/settings/retention");
  await page.getByLabel("Keep finished records for").fill("0");
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByText("It must be at least 1 d.")).toBeVisible();
  await page.getByLabel("Keep finished records for").fill("1 week");
  await page.getByLabel("Storage ceiling in MiB").fill("2048");
  await page.getByLabel("Time zone").fill("Ōsaka");
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByText("0% of the 2 GiB ceiling")).toBeVisible();
  await expect(page.getByText("02:00:00 GMT+9")).toBeVisible();
  await checkScreen(page);

  await page.getByRole("button", { name: "Purge now" }).click();
  await page.getByLabel("What to purge").selectOption("deleted");
  await expect(page.getByText("3 deleted records will go")).toBeVisible();
  await page.getByRole("button", { name: "Purge", exact: true }).click();
  await expect(page.getByRole("row", { name: /admin Also all deleted records 3 Done/ })).toBeVisible();
  await stored(nixie, { state: "deleted" }, 0);
});
