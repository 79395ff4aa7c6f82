import { readFile } from "node:fs/promises";
import { expect, test } from "@/e2e/support/browser";
import { declareWorkQueue, failMessages } from "@/e2e/support/queues";
import { until } from "@/e2e/support/until";
import { checkScreen } from "./check-screen";

test.use({ nixieOptions: { queues: [] } });

test("the first screen suggests dead-letter queues with their warnings, looks inside, and captures one", async ({
  page,
  nixie,
  expectedConsoleErrors,
}) => {
  expectedConsoleErrors.push(/status of 409/);
  await declareWorkQueue(nixie.channel, "signup", "signup.dlq");
  await nixie.channel.assertQueue("signup_error", { arguments: { "x-queue-type": "quorum", "x-delivery-limit": 3 } });
  await nixie.channel.assertQueue("signup.XQ", { arguments: { "x-queue-type": "stream" } });
  const failure = (n: number) => ({ body: { n }, headers: { "x-exception-message": `<b>User ${n} exists</b>` } });
  await failMessages(nixie.channel, "signup", [failure(17), failure(18)]);
  await page.goto("/");
  await expect(page.getByRole("listitem").filter({ hasText: "signup_error" })).toContainText("delivery limit of 3");
  await expect(page.getByRole("listitem").filter({ hasText: "signup.XQ" })).toContainText("is a stream");
  await expect(page.getByRole("button", { name: "Capture signup.XQ" })).toBeHidden();
  await page.getByRole("button", { name: "Look inside signup_error" }).click();
  await expect(page.getByRole("region", { name: "Sample of signup_error" })).toContainText("did not look inside");
  await page.getByRole("button", { name: "Look inside signup.dlq" }).click();
  await expect(page.getByRole("table", { name: "Causes in the sample" })).toContainText(/User # exists.*signup2/);
  await expect(page.getByRole("table", { name: "Messages in the sample" })).toContainText('{"n":18}');
  await checkScreen(page);

  await page.getByRole("button", { name: "Capture signup.dlq" }).click();
  await expect(page.getByRole("dialog")).toContainText(
    '2 messages will move out of "signup.dlq" and into Nixie\'s database',
  );
  expect(await nixie.channel.checkQueue("signup.dlq")).toMatchObject({ messageCount: 2, consumerCount: 0 });
  await page.getByRole("button", { name: "Capture 2 messages" }).click();
  await until(async () => (await nixie.channel.checkQueue("signup.dlq")).consumerCount);

  await page.goto("/queues?q=signup");
  await page.getByRole("link", { name: "2 failed messages of signup" }).click();
  await expect(page).toHaveURL(/\/messages\?queue=signup$/);
});

test("the doctor protects a queue after a preview, and its map then ends in Nixie", async ({
  page,
  nixie,
  expectedConsoleErrors,
}) => {
  expectedConsoleErrors.push(/status of 409/);
  await nixie.channel.assertQueue("orders/<b>", { messageTtl: 60_000 });
  await page.goto("/doctor");
  await expect(page.getByRole("heading", { name: "No dead-letter exchange" })).toContainText("critical");
  await checkScreen(page);
  await page.getByRole("link", { name: "orders/<b>" }).click();
  await expect(page.getByText("Dead letters are lost")).toBeVisible();
  await expect(page.getByRole("row", { name: "Message TTL" })).toContainText("1 minqueue argument");

  await page.getByRole("button", { name: "Protect this queue" }).first().click();
  const dialog = page.getByRole("dialog");
  await expect(dialog).toContainText('Start capturing "nixie.dlq.orders/<b>"');
  await dialog.getByLabel("Add a retry loop").check();
  await expect(dialog).toContainText("would be dropped on its way round a retry loop");
  await checkScreen(page);
  await dialog.getByLabel("Add a retry loop").uncheck();
  await dialog.getByRole("button", { name: "Apply" }).click();
  await expect(page.getByText("Ends in Nixie")).toBeVisible();
  await expect(page.getByRole("heading", { name: "No dead-letter exchange" })).toBeHidden();
  await checkScreen(page);
});

test("one finding lists the queues that share its cause, and held dead letters are not called lost", async ({
  page,
  nixie,
}) => {
  const table = { "x-queue-type": "quorum", "x-dead-letter-strategy": "at-least-once", "x-overflow": "reject-publish" };
  for (const name of ["a", "b", "c", "d", "e", "f"])
    await nixie.channel.assertQueue(`billing.${name}`, { deadLetterExchange: "billing.dlx", arguments: table });
  await page.goto("/doctor?q=billing.f");
  await expect(page.getByRole("button", { name: "Catch these dead letters" })).toHaveCount(1);
  await page.getByRole("link", { name: "billing.f" }).click();
  await expect(page.getByText("The broker holds them until there is a route")).toBeVisible();
});

test("a finding is dismissed and brought back", async ({ page, nixie }) => {
  await nixie.channel.assertQueue("scratch");
  await page.goto("/doctor?q=scratch");
  await page.getByRole("button", { name: "Dismiss" }).click();
  await expect(page.getByRole("link", { name: "scratch" })).toBeHidden();
  await page.getByRole("link", { name: "Dismissed 1" }).click();
  await expect(page.getByText("Dismissed by admin")).toBeVisible();
  await page.getByRole("button", { name: "Bring back" }).click();
  await expect(page.getByText("Nothing is dismissed")).toBeVisible();
});

test("a dead-letter queue is sampled on its page and captured after one question, and a wait queue is warned about", async ({
  page,
  nixie,
}) => {
  await declareWorkQueue(nixie.channel, "mail", "mail.failed");
  await failMessages(nixie.channel, "mail", [{ body: "hello" }]);
  await nixie.channel.assertQueue("mail.delay", {
    messageTtl: 5000,
    deadLetterExchange: "",
    deadLetterRoutingKey: "mail",
  });
  await page.goto("/queues");
  await expect(page.getByRole("list", { name: "Nodes" })).toContainText("running");
  await checkScreen(page);
  await page.getByLabel("Filter queues").fill("mail.");
  await expect(page.getByText(/^2 queues/)).toBeVisible();

  await page.getByRole("link", { name: "mail.delay" }).click();
  await page.getByRole("button", { name: "Capture mail.delay" }).click();
  await expect(page.getByRole("dialog")).toContainText("is a wait queue");
  await page.getByRole("button", { name: "Cancel" }).click();

  await page.getByRole("link", { name: /^mail: / }).click();
  await expect(page.getByText("Ends in a queue that nobody reads")).toBeVisible();
  await expect(page.getByRole("button", { name: "Capture mail.failed" })).toBeVisible();
  await page.getByRole("link", { name: /^mail\.failed: / }).click();
  await page.getByRole("button", { name: "Look inside mail.failed" }).click();
  await expect(page.getByRole("table", { name: "Messages in the sample" })).toContainText("hello");
  await page.getByRole("button", { name: "Capture mail.failed" }).click();
  await page.getByRole("button", { name: "Capture 1 message" }).click();
  await until(async () => (await nixie.api("GET", "/messages?queue=mail")).body.total === 1);

  await page.getByRole("button", { name: "Stop and hand back" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Stop and hand back" }).click();
  await until(async () => (await nixie.channel.checkQueue("mail.failed")).messageCount === 1);
  await page.goto("/settings/capture");
  await expect(page.getByRole("row", { name: /^mail\.failed/ })).toContainText(/Paused.*Stop and hand back/);
  await page.getByRole("button", { name: "Resume mail.failed" }).click();
  await page.getByRole("button", { name: "Capture 1 message" }).click();
  await until(async () => (await nixie.channel.checkQueue("mail.failed")).messageCount === 0);
});

test("a policy is created, edited and deleted, each after showing its queues", async ({ page, nixie }) => {
  await nixie.channel.assertQueue("report");
  const dialog = page.getByRole("dialog").last();
  const row = page.getByRole("table", { name: "Policies" }).getByRole("row", { name: /^reports/ });
  await page.goto("/policies");
  await page.getByRole("button", { name: "New policy" }).click();
  await page.getByLabel("Name").fill("reports");
  await page.getByLabel("Pattern").fill("^report");
  await page.getByLabel("Message TTL").fill("5 mim");
  await page.getByLabel("Other keys").fill("queue-mode = lazy");
  await page.getByRole("button", { name: "Preview" }).click();
  await expect(page.getByLabel("Message TTL")).toHaveAccessibleDescription(/Write a length of time/);
  await checkScreen(page);
  await page.getByLabel("Message TTL").fill("5 min");
  await page.getByRole("button", { name: "Preview" }).click();
  await expect(dialog.getByRole("row", { name: /^report/ })).toContainText("message-ttl: not set → 5 min");
  await page.getByRole("button", { name: "Apply" }).click();
  await expect(row).toContainText("1 queue");

  await page.getByRole("button", { name: "Edit reports" }).click();
  await page.getByLabel("Length limit").fill("10");
  await page.getByRole("button", { name: "Preview" }).click();
  await page.getByRole("button", { name: "Apply" }).click();
  await expect(row).toContainText("max-length: 10");
  expect((await nixie.management("GET", `/policies/${nixie.vhost}/reports`)).body.definition).toEqual({
    "message-ttl": 300_000,
    "max-length": 10,
    "queue-mode": "lazy",
  });

  await page.getByRole("button", { name: "Delete reports" }).click();
  await expect(dialog).toContainText("max-length: 10 → not set");
  await page.getByRole("button", { name: "Apply" }).click();
  await expect(page.getByRole("dialog")).toBeHidden();
  await expect(row).toBeHidden();
});

test("declaring a queue that clashes leads to the policy that does it instead", async ({ page, nixie }) => {
  await nixie.channel.assertQueue("invoices");
  await page.goto("/queues?q=invoices");
  await page.getByRole("button", { name: "Declare" }).click();
  await page.getByRole("menuitem", { name: "Queue" }).click();
  await page.getByRole("dialog").getByLabel("Name").fill("invoices");
  await page.getByLabel("Length limit").fill("500");
  await page.getByRole("button", { name: "Preview" }).click();
  await expect(page.getByText("A policy can set max-length instead")).toBeVisible();
  await page.getByRole("button", { name: "Preview the policy" }).click();
  await page.getByRole("button", { name: "Apply" }).click();
  await expect(page.getByRole("table", { name: "Queues" })).toContainText("Length500policy");
});

test("definitions are imported after their difference is shown, and exported", async ({ page }) => {
  const choose = (text: string) =>
    page
      .getByLabel("Definitions file")
      .setInputFiles({ name: "shop.json", mimeType: "application/json", buffer: Buffer.from(text) });
  await page.goto("/definitions", { waitUntil: "networkidle" });
  await choose('{"queues": [{"name": "imported", "durable": true}]}');
  await expect(page.getByText('Declare durable classic queue "imported"')).toBeVisible();
  await checkScreen(page);
  await page.getByRole("button", { name: "Import" }).click();
  await expect(page.getByText("Imported 1 change")).toBeVisible();

  const downloading = page.waitForEvent("download");
  await page.getByRole("link", { name: "Download definitions.json" }).click();
  const { queues } = JSON.parse(await readFile(await (await downloading).path(), "utf8"));
  expect(queues).toContainEqual(expect.objectContaining({ name: "imported" }));
});

test("a wrong broker password is said plainly, on the Queues page and at the start", async ({
  page,
  nixie,
  expectedConsoleErrors,
}) => {
  expectedConsoleErrors.push(/status of 502/);
  await nixie.restart({ AMQP_URL: Object.assign(new URL(nixie.amqpUrl), { password: "mistyped" }).href });
  await page.goto("/queues");
  const notice = page.getByRole("main").getByRole("alert");
  await expect(notice).toContainText(/cannot connect to the broker.*refused the password.*nothing is captured or sent/);
  expect(nixie.logs()).toContain("refused the password");
  expect(nixie.logs()).not.toContain('"stack"');
});
