import { readFile } from "node:fs/promises";
import { expectNoSidewaysScroll } from "@/e2e/support/axe";
import { expect, signIn, test } from "@/e2e/support/browser";
import { caller } from "@/e2e/support/http";
import { IS_LONG_RUN } from "@/e2e/support/long-run";
import { addUser, callerWith, PASSWORD } from "@/e2e/support/people";
import { checkScreen } from "./check-screen";

test.use({ timezoneId: "Asia/Kolkata" });

test("a new user signs in, sees only what the role allows, and changes their password", async ({ page, nixie }) => {
  await page.goto("/settings/people");
  await page.getByRole("button", { name: "Add user" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Username").fill("admin");
  await page.keyboard.press("Enter");
  await expect(dialog.getByLabel("Username")).toHaveAccessibleDescription(/already a user/);
  await checkScreen(page);
  await dialog.getByLabel("Username").fill("viewer-1");
  const password = await dialog.getByLabel("Password").inputValue();
  await page.keyboard.press("Enter");
  await expect(page.getByRole("row", { name: /viewer-1/ })).toBeVisible();
  await expect(page.getByRole("button", { name: "Add user" })).toBeFocused();

  await signIn(page, "viewer-1", password);
  await page.goto("/settings/people");
  await expect(page.getByText("That page needs the “Settings” permission")).toBeVisible();
  await expect(page.getByRole("link", { name: "Messages" })).toBeVisible();
  await expect(page.getByRole("link", { name: "Settings" })).toHaveCount(0);

  await page.goto("/account");
  await page.getByLabel("Current password").fill(password);
  await page.getByLabel("New password").fill(PASSWORD);
  await page.getByRole("button", { name: "Change password" }).click();
  await expect(page.getByText("Password changed")).toBeVisible();
  expect((await callerWith(nixie)("POST", "/session", { username: "viewer-1", password: PASSWORD })).status).toBe(204);
});

test("an admin promotes, resets and disables a user", async ({ page, nixie }) => {
  await addUser(nixie, "viewer-2", "viewer");
  await page.goto("/settings/people");
  await page.getByRole("button", { name: "Role of viewer-2" }).click();
  await page.getByRole("menuitemradio", { name: "operator" }).click();
  await expect(page.getByRole("button", { name: "Role of viewer-2: operator" })).toBeVisible();

  const actions = page.getByRole("button", { name: "Actions for viewer-2" });
  await actions.press("Enter");
  await page.getByRole("menuitem", { name: "Reset password" }).press("Enter");
  const field = page.getByRole("textbox", { name: "Password" });
  await expect(field).toBeFocused();
  const password = await field.inputValue();
  await page.keyboard.press("Enter");
  await expect(actions).toBeFocused();
  expect((await callerWith(nixie)("POST", "/session", { username: "viewer-2", password })).status).toBe(204);

  await actions.click();
  await page.getByRole("menuitem", { name: "Disable" }).click();
  await expect(page.getByRole("row", { name: /viewer-2/ })).toContainText("Disabled");
});

test("quick changes to a role are all kept, and so is its limit", async ({ page, nixie }) => {
  await page.goto("/settings/roles");
  await page.getByRole("button", { name: "Add role" }).click();
  await page.getByLabel("Name").fill("support");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Queues of support: All" }).click();
  await page.getByLabel("Only these queues").fill("payments.*\n refunds \n");
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByRole("button", { name: "Queues of support: payments.*, refunds" })).toBeVisible();
  await expect(page.getByLabel("support: Settings")).toBeDisabled();
  for (const permission of ["See bodies", "Requeue", "Schedule"])
    await page.getByLabel(`support: ${permission}`).click();
  const saved = async () => (await nixie.api("GET", "/roles")).body.items.find(({ name }) => name === "support");
  await expect
    .poll(saved)
    .toMatchObject({ permissions: ["list", "requeue", "schedule"], queues: ["payments.*", "refunds"] });
  await page.getByRole("button", { name: "Delete support" }).click();
  await page.getByRole("button", { name: "Delete role" }).click();
  await expect.poll(saved).toBeUndefined();
});

test("a token is shown once, and works until revoked", async ({ page, nixie }) => {
  await page.goto("/settings/tokens");
  await page.getByRole("button", { name: "Create token" }).click();
  await page.getByLabel("Name").fill("reports");
  await page.getByLabel("Access").selectOption("chosen");
  await page.getByLabel("Audit log").check();
  await checkScreen(page);
  await page.getByRole("dialog").getByRole("button", { name: "Create token" }).click();
  const token = await page
    .getByText(/^nixie_/)
    .filter({ hasNotText: /^NIXIE/ })
    .innerText();
  const api = caller(`${nixie.url}/api/v1`, `Bearer ${token}`);
  expect((await api("GET", "/session")).body.permissions).toEqual(["audit"]);
  await page.getByRole("button", { name: "Done" }).click();
  await expect(page.getByRole("button", { name: "Create token" })).toBeFocused();
  await page.reload();
  expect(await page.content()).not.toContain(token);
  await page.getByRole("button", { name: "Revoke reports" }).click();
  await page.getByRole("button", { name: "Revoke token" }).click();
  await expect(page.getByText("No tokens yet")).toBeVisible();
  expect((await api("GET", "/session")).status).toBe(401);
});

test("the audit log is filtered by the browser's days or a chosen zone's, and exports what it shows", async ({
  page,
  nixie,
}) => {
  await nixie.sql(`INSERT INTO audit (at, actor, action, subject, detail) VALUES
    ('2020-05-01T18:29Z', 'operator-1', 'sample.touch', 'the day before', '{}'),
    ('2020-05-01T18:30Z', 'operator-1', 'sample.touch', '<b>first minute</b>', '{}'),
    ('2020-05-02T18:30Z', 'operator-1', 'sample.touch', 'the day after', '{}')`);
  await page.goto("/audit");
  await expect(page.getByRole("cell", { name: "the day before" })).toBeVisible();
  await page.getByRole("searchbox").fill("sample");
  async function chooseDay() {
    await page.getByRole("button", { name: "Time", exact: true }).click();
    await page.getByLabel("From").fill("02/05/2020");
    await page.getByRole("button", { name: "Sat 2020-05-02 00:00" }).click();
    await page.getByLabel("Until").fill("2 May 2020");
    await checkScreen(page);
    await page.getByRole("button", { name: "Apply" }).click();
  }
  await chooseDay();
  await expect(page.locator("tbody tr")).toHaveText([/2020-05-02 00:00:00 GMT\+5:30.*<b>first minute<\/b>/]);

  await page.getByRole("button", { name: "Export" }).click();
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("menuitem", { name: "NDJSON" }).click(),
  ]);
  expect(JSON.parse(await readFile(await download.path(), "utf8")).subject).toBe("<b>first minute</b>");

  const choose = (timeZone: string | null) =>
    page.request.put("/api/v1/account/time-zone", { data: { timeZone }, headers: { origin: nixie.url } });
  expect((await (await choose("Portland")).json()).detail).toMatch(/Los_Angeles.*New_York/);
  await page.goto("/account");
  await page.getByLabel("Show times in").fill("San Francisco");
  await page.getByRole("button", { name: "Save time zone" }).click();
  await expect(page.getByText("Times are now shown in America/Los_Angeles")).toBeVisible();
  expect((await (await page.request.get("/api/v1/session")).json()).timeZone).toBe("America/Los_Angeles");
  await page.goto("/audit?q=sample");
  await chooseDay();
  await expect(page.locator("tbody tr")).toHaveText([/2020-05-02 11:30:00 PDT.*the day after/]);
  expect(await (await choose(null)).json()).toEqual({ timeZone: null });
});

test("a chosen theme is painted by the server", async ({ page }) => {
  await page.goto("/account");
  await page.getByRole("button", { name: "Account menu" }).click();
  await page.getByRole("menuitemradio", { name: "Dark" }).click();
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(17, 18, 22)");
  expect(await (await page.reload())?.text()).toContain('data-theme="dark"');
});

test("the console works in a browser that refuses storage", async ({ page }) => {
  await page.addInitScript(() =>
    Object.defineProperty(window, "localStorage", {
      get() {
        throw new DOMException("Access is denied.", "SecurityError");
      },
    }),
  );
  await page.goto("/messages");
  await expect(page.getByText("Nothing has failed")).toBeVisible();
  await page.getByRole("button", { name: "Columns" }).click();
  await page.getByRole("menuitemcheckbox", { name: "Size" }).click();
  await expect(page.getByRole("menuitemcheckbox", { name: "Size" })).toBeChecked();
});

test("a page that fails says so, and recovers when tried again", async ({ page, nixie, expectedConsoleErrors }) => {
  expectedConsoleErrors.push(/status of 500|Server Components render|Minified React error #441/);
  for (const table of ["api_token", "auth_session"]) {
    await nixie.sql(`ALTER TABLE ${table} RENAME TO moved`);
    await page.goto("/settings/tokens");
    await expect(page.getByText("This page could not be loaded")).toBeVisible();
    await nixie.sql(`ALTER TABLE moved RENAME TO ${table}`);
    await page.getByRole("button", { name: "Try again" }).click();
    await expect(page.getByRole("button", { name: "Create token" })).toBeVisible();
  }
});

test("the screens that no other test checks are accessible, and fit a phone", async ({ page, nixie }) => {
  test.skip(!IS_LONG_RUN, "It checks ten screens.");
  await nixie.api("POST", "/tokens", { name: "prometheus", permissions: ["metrics"] });
  for (const path of [
    "/settings/people",
    "/settings/roles",
    "/settings/tokens",
    "/account",
    "/not-allowed",
    "/audit",
    "/alerts/resolved",
    "/alerts/setup",
    "/scheduled/batch",
    "/policies",
  ]) {
    await page.setViewportSize({ width: 1440, height: 900 });
    await page.goto(path);

    await checkScreen(page);
    await page.setViewportSize({ width: 360, height: 740 });
    await expectNoSidewaysScroll(page);
  }
  await page.keyboard.press("Tab");
  await expect(page.getByRole("link", { name: "Skip to content" })).toBeFocused();
  await page.keyboard.press("Enter");
  await expect(page.getByRole("main")).toBeFocused();
  await page.getByRole("button", { name: "Open navigation" }).click();
  await checkScreen(page);
  await page.getByRole("button", { name: "Account menu" }).click();
  await page.getByRole("menuitem", { name: "Your account" }).click();
  await expect(page.getByRole("heading", { name: "Your account" })).toBeVisible();
});
