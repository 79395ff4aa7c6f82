import { test as base, expect, type Page } from "@playwright/test";
import { type Nixie, type NixieOptions, startNixie } from "./nixie";

export { expect };

interface TestFixtures {
  /** With `test.use({ signedIn: false })`, `page` starts without a session. */
  signedIn: boolean;
  /** Push a pattern for each console error that the test causes on purpose, such as /status of 403/. */
  expectedConsoleErrors: RegExp[];
  nixie: Nixie;
}

interface Shared {
  file?: string;
  nixie?: Nixie;
}

interface WorkerFixtures {
  /** Set at the top of a file, with `test.use`. By default the queue `dead` is captured. */
  nixieOptions: NixieOptions;
  shared: Shared;
}

const BUILD_TIMEOUT_MS = 600_000;

/** Leaves the page first, which would otherwise go on polling and be sent to sign in. */
export async function dropSession(page: Page): Promise<void> {
  await page.goto("about:blank");
  await page.context().clearCookies();
}

export async function signIn(page: Page, username: string, password: string): Promise<void> {
  await dropSession(page);
  await page.goto("/sign-in");
  await page.getByLabel("Username").fill(username);
  await page.getByLabel("Password", { exact: true }).fill(password);
  await page.getByRole("button", { name: "Sign in", exact: true }).click();
  await page.waitForURL((url) => url.pathname !== "/sign-in");
}

/** Each file's tests share one Nixie, until one fails. `page` is signed in as `admin`, and takes relative addresses. */
export const test = base.extend<TestFixtures, WorkerFixtures>({
  nixieOptions: [{}, { scope: "worker", option: true }],
  signedIn: [true, { option: true }],
  shared: [
    async ({ nixieOptions: _ }, use) => {
      const shared: Shared = {};
      await use(shared);
      await shared.nixie?.close();
    },
    { scope: "worker" },
  ],
  nixie: [
    async ({ shared, nixieOptions }, use, { file }) => {
      if (!shared.nixie || shared.file !== file) {
        await shared.nixie?.close();
        shared.nixie = await startNixie({ queues: ["dead"], ...nixieOptions });
        shared.file = file;
      }
      await use(shared.nixie);
    },
    { timeout: BUILD_TIMEOUT_MS },
  ],
  baseURL: ({ nixie }, use) => use(nixie.url),
  expectedConsoleErrors: ({ signedIn: _ }, use) => use([]),
  page: async ({ page, context, nixie, signedIn, expectedConsoleErrors }, use) => {
    const errors: string[] = [];
    context.on("console", (message) => {
      if (message.type() === "error") errors.push(`${message.text()} (${message.location().url})`);
    });
    context.on("weberror", (event) => errors.push(String(event.error().stack ?? event.error())));

    if (signedIn) {
      const data = { username: "admin", password: nixie.adminPassword };
      await expect(await context.request.post("/api/v1/session", { data })).toBeOK();
    }
    await use(page);

    const { status, expectedStatus } = test.info();
    if (status !== expectedStatus) await test.info().attach("nixie.log", { body: nixie.logs() });
    const unexpected = errors.filter((error) => !expectedConsoleErrors.some((pattern) => pattern.test(error)));
    expect(unexpected, "errors in the browser's console").toEqual([]);
  },
});
