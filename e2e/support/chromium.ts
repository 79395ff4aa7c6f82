import { existsSync } from "node:fs";
import { chromium } from "@playwright/test";
import which from "which";

// The headless shell comes first: it builds no browser window for each test.
const NAMES = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const MAC_CHROME = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";

/** The browser named in `TEST_CHROMIUM`, else one on the PATH, else Playwright's own. */
export function findChromium(): string | undefined {
  const installed = [
    ...NAMES.map((name) => which.sync(name, { nothrow: true })),
    MAC_CHROME,
    chromium.executablePath(),
  ];
  return process.env.TEST_CHROMIUM || (installed.find((file) => file && existsSync(file)) ?? undefined);
}
