// Retakes every picture in docs/pictures, by following docs/first-hour.md through a new demo.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { chromium } from "@playwright/test";
import { runCli } from "@/e2e/support/nixie";
import config from "@/playwright.config";
import { FLOOD, followGuide } from "./first-hour";

const VIEWPORT = { width: 1400, height: 930 };
const LAST_SCREEN = "test-results/pictures.png";

const folder = await mkdtemp(path.join(tmpdir(), "nixie-pictures-"));
const demo = runCli(["demo", "--flood", String(FLOOD)], { NIXIE_DATA_DIR: folder, PORT: "0" }, folder);
try {
  const [, baseURL, password = ""] = await demo.printed(/running at (\S+)[\s\S]*Password +(\S+)\n/);
  const { args = [], ...options } = config.use?.launchOptions ?? {};
  const browser = await chromium.launch({ ...options, args: [...args, "--font-render-hinting=none"] });
  try {
    const page = await browser.newPage({ baseURL, viewport: VIEWPORT, deviceScaleFactor: 1.5, timezoneId: "UTC" });
    await followGuide(page, password).catch(async (error) => {
      await page.screenshot({ path: LAST_SCREEN });
      throw new Error(`The guide could not be followed. ${LAST_SCREEN} shows where.`, { cause: error });
    });
    await demo.printed(/The storefront received a notice: .*Search is down/);
  } finally {
    await browser.close();
  }
} finally {
  await demo.stop();
  await rm(folder, { recursive: true });
}
