import type { Locator } from "@playwright/test";

const MOST_TABS = 40;

/** Reaches `target` as a person without a mouse would. `Locator.press` would focus it by script. */
export async function tabTo(target: Locator): Promise<void> {
  for (let tabs = 0; tabs < MOST_TABS; tabs++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await target.page().keyboard.press("Tab");
  }
  throw new Error(`${MOST_TABS} presses of Tab did not reach ${target}.`);
}
