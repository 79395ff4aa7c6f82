import { expect, test } from "vitest";
import { wordsShownIn } from "./shown-words";

test.each([
  ["Order order-<#> took <#>ms", "Order order-7 took 300ms", "Order order-<#> took <#>ms"],
  ["Bad password p@ss-word! for <email>.", "Bad password [masked] for ann@example.org.", "Bad password * for <email>."],
  ["No flat at Elm Road <#> in Leeds", "No flat at [hidden] in Leeds", "No flat at * <#> in Leeds"],
  ["Customer <text> has no depot North", "Customer Ann Lee has no depot [masked]", "Customer <text> has no depot *"],
  ["Wrong word masked", "Wrong word [masked]", "Wrong word *"],
  ["Start secret … end", "Start [masked] and a long middle end", "Start * … end"],
  ["Failed for <#> secret", "", "* <#> *"],
])("%s, held against %j", (pattern, error, shown) => {
  expect(wordsShownIn(pattern, error, "*")).toBe(shown);
});
