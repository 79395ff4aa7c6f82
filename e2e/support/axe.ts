import { expect, type Page } from "@playwright/test";
import axe from "axe-core";

/** Fails on a serious or critical finding in either theme. */
export async function expectAccessible(page: Page): Promise<void> {
  // A script tag would be blocked by the content security policy.
  await page.evaluate(axe.source);
  for (const colorScheme of ["dark", "light"] as const) {
    await page.emulateMedia({ colorScheme });
    const findings = await page.evaluate(async () => {
      // Text that is still fading in has too little contrast.
      const ending = document.getAnimations().filter((each) => each.effect?.getTiming().iterations !== Infinity);
      await Promise.allSettled(ending.map((each) => each.finished));
      const { violations } = await (window as unknown as { axe: typeof axe }).axe.run();
      return violations
        .filter(({ impact }) => impact === "serious" || impact === "critical")
        .flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}\n${node.failureSummary}`));
    });
    expect(findings, `axe on ${page.url()}, ${colorScheme}`).toEqual([]);
  }
}

export async function expectNoSidewaysScroll(page: Page): Promise<void> {
  const overflow = await page.evaluate(() => document.documentElement.scrollWidth - window.innerWidth);
  expect(overflow, `pixels too wide on ${page.url()}`).toBeLessThanOrEqual(0);
}
