import { expect, test } from "vitest";
import { tokensOf } from "./tokens";

test.each([
  ['{"total":-12.50e3}', '{|"|total|"|:|-12.50e3|}'],
  ['["a-1 b", "Москва"]', '[|"|a-1 b|"|,| |"|Москва|"|]'],
  ["paid 12.50 on 2027-01-31, Москва", "paid| |12.50| |on| |2027-01-31|,| |Москва"],
])("%s is compared as %s", (text, tokens) => {
  expect(tokensOf(text).join("|")).toBe(tokens);
});
