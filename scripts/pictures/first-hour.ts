// The steps of docs/first-hour.md. They fail if a label has changed on the screen, or is no longer in the guide.
import { readFileSync } from "node:fs";
import path from "node:path";
import { expect as baseExpect, type Locator, type Page } from "@playwright/test";
import sharp from "sharp";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";

export const FLOOD = 20_000;

const GUIDE = readFileSync(path.join(PACKAGE_ROOT, "docs/first-hour.md"), "utf8").replace(/\s+/g, " ");
const NOTICE = "Search is down for maintenance";
// The demo announces its maintenance after a minute, which would move some pictures down and not others.
const WITHOUT_NOTICES = "section[aria-label=Notices], [data-sonner-toaster] { display: none }";
const expect = baseExpect.configure({ timeout: 90_000 });

function named(label: string): string {
  if (!GUIDE.includes(`**${label}**`)) throw new Error(`The guide does not name "${label}".`);
  return label;
}

/** On the screen, a count or an ellipsis may follow the label. */
const withCount = (label: string): RegExp => new RegExp(`^${named(label)}( ?[\\d,.]+k?( messages?)?)?…?$`, "i");

const button = (within: Page | Locator, label: string): Locator =>
  within.getByRole("button", { name: withCount(label) });
const field = (page: Page, label: string): Locator => page.getByLabel(named(label), { exact: true });
const main = (page: Page): Locator => page.getByRole("main");
const dialog = (page: Page): Locator => page.getByRole("dialog");
const traits = (page: Page): Locator => page.getByRole("list", { name: named("What they have in common") });
const rowOf = (page: Page, text: RegExp | string): Locator => page.getByRole("row").filter({ hasText: text });
const isGreen = (page: Page): Promise<void> =>
  expect(main(page)).toContainText(named("the queue has taken them, none came back"));

/** A palette keeps text sharp at a third of the size. `height` keeps only the top of the page. */
async function save(
  page: Page,
  name: string,
  { part, height }: { part?: Locator; height?: number } = {},
): Promise<void> {
  await expect(page.getByRole("status", { name: "Loading" })).toHaveCount(0);
  await page.mouse.move(0, 0);
  const file = path.join("docs/pictures", `${name}.png`);
  const clip = height ? { x: 0, y: 0, width: page.viewportSize()?.width ?? 0, height } : undefined;
  const options = { animations: "disabled", style: WITHOUT_NOTICES } as const;
  const { size } = await sharp(await (part ? part.screenshot(options) : page.screenshot({ ...options, clip })))
    .png({ palette: true, dither: 0, effort: 10 })
    .toFile(path.join(PACKAGE_ROOT, file));
  console.log(`${file}: ${Math.round(size / 1024)} KiB`);
}

async function open(page: Page, screen: string): Promise<void> {
  await page
    .getByRole("complementary", { name: "Sidebar" })
    .getByRole("link", { name: named(screen) })
    .click();
  await expect(page.getByRole("heading", { level: 1, name: screen })).toBeVisible();
}

async function openCause(page: Page, name: string): Promise<void> {
  await open(page, "Causes");
  await page
    .getByRole("row")
    .getByRole("link", { name: named(name) })
    .click();
  await expect(traits(page)).toBeVisible();
}

async function confirm(page: Page, label: string): Promise<void> {
  await button(dialog(page), label).click();
  await page.waitForURL(/\/jobs\/\d+/);
}

async function deleteFrom(page: Page, within: Locator): Promise<void> {
  await button(within, "More actions").click();
  await page.getByRole("menuitem", { name: withCount("Delete") }).click();
  await button(dialog(page), "Delete").click();
  await expect(dialog(page)).toBeHidden();
}

async function signIn(page: Page, password: string): Promise<void> {
  await page.goto("/");
  await expect(button(page, "Sign in")).toBeEnabled();
  await field(page, "Username").fill("admin");
  await field(page, "Password").fill(password);
  await button(page, "Sign in").click();
  await expect(page.getByRole("heading", { level: 1, name: "Causes" })).toBeVisible();
}

async function seeCapture(page: Page): Promise<void> {
  await open(page, "Settings");
  await main(page)
    .getByRole("link", { name: named("Capture"), exact: true })
    .click();
  await expect(rowOf(page, "Capturing")).toHaveCount(3);
  await save(page, "capture", { height: 412 });
}

async function seeCauses(page: Page): Promise<void> {
  await expect
    .poll(async () => (await (await page.request.get("/api/v1/causes?type=OrderImported")).json()).total)
    .toBeGreaterThan(FLOOD);
  await page.goto("/");
  await expect(rowOf(page, "GatewayTimeoutError")).toBeVisible();
  await save(page, "causes");
}

async function requeueAfterOutage(page: Page): Promise<void> {
  await openCause(page, "GatewayTimeoutError");
  await expect(traits(page)).toContainText("100% have payment.gateway fallback");
  await button(page, "Requeue").click();
  await expect(page.getByRole("radio", { name: named("Careful") })).toBeChecked();
  await save(page, "requeue", { part: dialog(page) });
  await confirm(page, "Requeue");
  await isGreen(page);
}

async function repair(page: Page): Promise<void> {
  await openCause(page, "KeyNotFoundException");
  await save(page, "cause");
  await traits(page)
    .getByRole("button", { name: `${named("Repair")} currency` })
    .click();
  await field(page, "New value").fill("EUR");
  await expect(button(dialog(page), "Repair and requeue")).toBeEnabled();
  for (const sample of await dialog(page)
    .getByRole("radio", { name: /^Sample/ })
    .all()) {
    // Many machines have no font for the shop's Japanese orders.
    if (/\p{Script=Han}/u.test(await dialog(page).innerText())) await sample.click();
  }
  await save(page, "repair", { part: dialog(page) });
  await confirm(page, "Repair and requeue");
  await isGreen(page);
  await page.goBack();
  await expect(page.getByText(named("Cleared"), { exact: true })).toBeVisible();
  await isGreen(page);
  await expect(traits(page)).toBeVisible();
  await save(page, "cleared");
}

async function requeueSome(page: Page): Promise<void> {
  await openCause(page, "Rejected without error text");
  await save(page, "plain-rejects", { part: page.locator("section", { has: traits(page) }) });
  await traits(page)
    .getByRole("button", { name: /% have depot d7/ })
    .click();
  await expect(main(page)).toContainText("failed messages match");
  await button(page, "Requeue").click();
  await confirm(page, "Requeue");
  await isGreen(page);
}

async function letRequeuePause(page: Page): Promise<void> {
  await openCause(page, "TypeError");
  await button(page, "Requeue").click();
  await confirm(page, "Requeue");
  await expect(main(page)).toContainText("Paused, because");
  await expect(page.getByRole("list", { name: named("What came back") })).toContainText("TypeError");
  await save(page, "paused", { height: 414 });
  await button(page, "Cancel job").click();
  await expect(main(page)).toContainText("left untouched");

  await openCause(page, "TypeError");
  await button(page, "Add a note").click();
  await dialog(page).getByRole("textbox").fill("This is a bug. Do not requeue until it is mended.");
  await button(page, "Save note").click();
  await expect(dialog(page)).toBeHidden();
  await deleteFrom(page, main(page));
}

async function clearTheRest(page: Page): Promise<void> {
  async function requeue(cause: RegExp, rate?: string): Promise<void> {
    await page.goto("/");
    await button(rowOf(page, cause), "Requeue").click();
    if (rate) {
      await dialog(page).getByText(named("More options")).click();
      await field(page, "Rate").fill(rate);
    }
    await confirm(page, "Requeue");
  }

  for (const cause of [/GatewayError/, /ConnectionError/]) {
    await requeue(cause);
    await expect(main(page)).toContainText(/\d sent, (the queue has taken them|[\d,]+ failed again)/);
  }
  for (const cause of [/Too many messages/, /HttpRequestException/, /CannotAcquireLockException/, /Pushed out/]) {
    await requeue(cause);
    await isGreen(page);
  }
  await requeue(/Expired before/, "2");
  // A burst of the shop's own may make a few expire again.
  await expect(main(page)).toContainText(/\d sent, (the queue has taken them|\d failed again)/);
  for (const cause of [/CardDeclinedError/, /mailbox unavailable/, /FormatException/, /UnknownSkuException/]) {
    await page.goto("/");
    await deleteFrom(page, rowOf(page, cause));
  }
}

async function scheduleNotice(page: Page): Promise<void> {
  await page.goto("/");
  await open(page, "Announcements");
  await page.getByRole("link", { name: named("New announcement") }).click();
  await field(page, "Title").fill(NOTICE);
  await page.getByRole("radio", { name: named("After a delay") }).click();
  await field(page, "Delay").fill("1 min");
  await field(page, "Ends").selectOption({ label: named("After a length of time") });
  await field(page, "Length").fill("5 min");
  await field(page, "Send an all-clear at the end").check();
  await field(page, "Reminders before the start").fill("30s");
  await expect(page.locator("section", { hasText: named("Queues it will reach") }).last()).toContainText(
    "storefront.notices",
  );
  await page.getByRole("heading", { level: 1 }).click();
  await save(page, "announcement");
  await button(page, "Schedule").click();
  await expect(rowOf(page, NOTICE)).toContainText(named("Waiting"));
}

async function seeNotice(page: Page): Promise<void> {
  await page.goto("/announcements");
  for (const state of ["Sent", "Showing now"]) await expect(rowOf(page, NOTICE)).toContainText(named(state));
  await expect(page.getByRole("region", { name: "Notices" })).toContainText(NOTICE);
}

export async function followGuide(page: Page, password: string): Promise<void> {
  await signIn(page, password);
  const incidents = [requeueAfterOutage, repair, requeueSome, letRequeuePause];
  // The notice is scheduled a step early, so that its minute passes meanwhile.
  for (const step of [seeCapture, seeCauses, ...incidents, scheduleNotice, clearTheRest, seeNotice]) await step(page);
}
