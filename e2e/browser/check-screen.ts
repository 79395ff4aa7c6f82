import { expect, type Page } from "@playwright/test";
import { DAYLIGHT_SAVING_RULE } from "@/lib/schedule/local-time";
import { expectAccessible } from "../support/axe";

/** Runs in the browser. A relative time has its zone on hover, and a chart's axis or a field nearby. */
function timesWithoutZone(generalText: string): string[] {
  const zone = /UTC|GMT|\dZ|\d [A-Z][SD]T|[A-Z][a-z]+\/[A-Z][a-z]+|Time zone/;
  const found: string[] = [];
  const check = (element: Element, text = ""): unknown => zone.test(text) || found.push(element.outerHTML);
  const textAround = (element: Element, holder: string): string | undefined => element.closest(holder)?.textContent;

  for (const time of document.querySelectorAll("time")) check(time, `${time.textContent} ${time.title}`);
  for (const input of document.querySelectorAll("input[type^=date], input[type=time]"))
    check(input, textAround(input, "form, search"));
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const { parentElement: parent, textContent: text } = texts.currentNode;
    if (!parent?.checkVisibility() || !/\b\d\d:\d\d\b/.test(text ?? "") || text === generalText) continue;
    // A message's own content is shown as it is.
    if (parent.closest("time, pre, code, .font-mono, #recharts_measurement_span")) continue;
    const holder = parent.closest("svg") ? "section" : parent.closest("[id$=-note]") ? "form" : "p, li, td, dd, div";
    check(parent, textAround(parent, holder));
  }
  return found;
}

/** What every screen and dialog owes: no serious axe finding, and no time without its zone. */
export async function checkScreen(page: Page): Promise<void> {
  await expect(page.getByRole("status", { name: "Loading" })).toHaveCount(0);
  await expectAccessible(page);
  const unzoned = await page.evaluate(timesWithoutZone, DAYLIGHT_SAVING_RULE);
  expect(unzoned, `times without a zone on ${page.url()}`).toEqual([]);
}
