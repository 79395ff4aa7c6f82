import { expect, signIn, test } from "@/e2e/support/browser";
import { addUser, PASSWORD } from "@/e2e/support/people";
import { declareWorkQueue, failMessages, take } from "@/e2e/support/queues";
import { runJob, stored } from "@/e2e/support/records";
import { zstdFrame } from "@/lib/codec/zstd";
import { checkScreen } from "./check-screen";

const proto = (text: string) => ({ name: "shop.proto", mimeType: "text/plain", buffer: Buffer.from(text) });

test("an uploaded schema names a compressed Protobuf body's fields, and it is requeued as it came", async ({
  page,
  nixie,
}) => {
  const body = zstdFrame(Buffer.from("088180808080808010", "hex"));
  await declareWorkQueue(nixie.channel, "orders");
  await failMessages(nixie.channel, "orders", [{ body }]);
  const [{ id }] = await stored(nixie, { queue: "orders" });

  await page.goto("/settings/protobuf");
  await page.getByRole("button", { name: "Upload schema" }).click();
  await page.getByLabel("Name").fill("shop");
  await page.getByLabel("Files").setInputFiles(proto('import "ids.proto"; message Order { optional Id id = 1; }'));
  await page.getByRole("button", { name: "Add a queue pattern" }).click();
  await page.getByLabel("Queue pattern").fill("ord*");
  await page.getByLabel("Message type").fill("Order");
  await page.getByRole("button", { name: "Save schema" }).click();
  await expect(page.getByText("These imports were not uploaded: ids.proto.")).toBeVisible();
  await checkScreen(page);
  await page.getByLabel("Files").setInputFiles(proto("message Order { optional int64 order_id = 1; }"));
  await page.getByRole("button", { name: "Save schema" }).click();
  await expect(page.getByText("1 type in 1 file")).toBeVisible();

  await page.goto(`/messages/${id}`);
  await expect(page.getByText("Protobuf · Order · opened from zstd")).toBeVisible();
  await expect(page.getByText('"order_id": 9007199254740993')).toBeVisible();
  await page.getByText("Bytes", { exact: true }).click();
  await expect(page.getByText("08 81 80 80")).toBeVisible();

  await runJob(nixie, { action: "requeue", ids: [id] });
  expect((await take(nixie.channel, "orders"))[0].content).toEqual(body);
});

test("a field that is picked on a message's page is masked for an operator, also in the editor", async ({
  page,
  nixie,
}) => {
  const body = { card: "4111111111111111", user: { password: "hunter2-secret" }, total: 1 };
  await declareWorkQueue(nixie.channel, "payments");
  await failMessages(nixie.channel, "payments", [{ body }]);
  const [{ id }] = await stored(nixie, { queue: "payments" });

  await page.goto(`/messages/${id}`);
  await page.getByRole("button", { name: "Mask fields" }).first().click();
  await page.getByLabel("body.card").check();
  await checkScreen(page);
  await page.getByRole("button", { name: "Mask 1 field" }).click();
  await expect(page.getByText("You see values that are masked for others")).toBeVisible();

  await page.goto("/settings/masks");
  await page.getByRole("button", { name: "Mask body.user.password" }).click();
  await expect(page.getByRole("list", { name: "Masks" }).getByRole("listitem")).toHaveCount(2);
  await checkScreen(page);

  await nixie.api("POST", "/roles", { name: "editor", permissions: ["list", "bodies", "edit", "requeue"] });
  await addUser(nixie, "olga", "editor");
  await signIn(page, "olga", PASSWORD);
  for (const path of [`/messages/${id}`, `/messages/${id}/edit`]) {
    await page.goto(path);
    await expect(page.getByText("Some values are masked")).toBeVisible();
    expect(await page.content()).not.toMatch(/4111111111111111|hunter2/);
  }
  await nixie.api("PUT", "/masks", { fields: [] });
});
