import { expect, test } from "vitest";
import { errorPattern, shortenError } from "./pattern";

test.each([
  [
    "Order <#> not found",
    "Order 7 not found",
    "Order 1,234,567 not found",
    "Order 3fa9c2e1 not found",
    "Order 01ARZ3NDEKTSV4RRFFQ69G5FAV not found",
    "Order deadbeef not found",
    "Order A17 not found",
  ],
  ["No order ORD-<#>.", "No order ORD-1.", "No order ORD-2026-000123."],
  [
    "No such customer: 'cus_<#>'",
    "No such customer: 'cus_NffrFeUfNV2Hib'",
    "No such customer: 'cus_9s6XKzkNRiz8i3'",
    "No such customer: 'cus_QhTbzLkWpaVxyz'",
  ],
  ["Lock <uuid> is held", "Lock 550e8400-e29b-41d4-a716-446655440000 is held"],
  [
    "Timed out after <duration>",
    ...["30000ms", "12.5 ms", "2s", "1m30s", "1 second", "2 minutes and 5 seconds", "PT1.5S", "80µs"].map(
      (time) => `Timed out after ${time}`,
    ),
  ],
  [
    "Cannot open <path>: gone",
    "Cannot open /srv/in/a-b: gone",
    "Cannot open /exports/x/y.mov: gone",
    "Cannot open in/list.csv: gone",
    "Cannot open C:\\North Office\\list.xlsx: gone",
  ],
  ["Failing row contains (<value>).", "Failing row contains (1, Ann (sales), null).", "Failing row contains (Bo)."],
  [
    "Bad row [parameters: <value>]",
    "Bad row [parameters: {'name': 'Ann', 'tags': ['a']}]",
    "Bad row [parameters: ('Bo',)]",
  ],
  ["(SQL: insert into `a` (`b`) values (<value>))", "(SQL: insert into `a` (`b`) values (Ann Lee))"],
  ["invalid literal for int() with base <#>: '<value>'", "invalid literal for int() with base 10: 'O'Hara'"],
  ['invalid input syntax for type uuid: "<value>"', 'invalid input syntax for type uuid: "next week"'],
  ["could not convert string to float: '<value>'", "could not convert string to float: 'ten'"],
  ["Balance <#> is below $<#>", "Balance -3.50 is below $10", "Balance 0 is below $1,000.00"],
  [
    "connect ECONNREFUSED <address>:5432",
    "connect ECONNREFUSED 10.0.3.17:5432",
    "connect ECONNREFUSED ::1:5432",
    "connect ECONNREFUSED [2001:db8::7]:5432",
  ],
  ["Mailbox <email> is full", "Mailbox user-1@example.com is full", "Mailbox ö.b+c@mail.example.org is full"],
  [
    "Expired at <time>.",
    "Expired at 2026-03-01T12:00:00.123Z.",
    "Expired at Sun, 01 Mar 2026 12:00:00 GMT.",
    "Expired at 3/1/2026 1:02:03 PM.",
    "Expired at 2026-03-01.",
  ],
  [
    "GET https://api.example.com/v2/orders/<#>?<query> gave HTTP 503",
    "GET https://u:secret@api.example.com/v2/orders/12?token=abc gave HTTP 503",
  ],
  ["Key (email)=(<value>) already exists", "Key (email)=(anything) already exists"],
  ["Unknown items [<#>]", "Unknown items [1, 2, 3]", "Unknown items [4]"],
  ["Заказ <#> не найден", "Заказ  15\nне найден"],
  ["Query returned <#> rows", "Query returned 2 rows", "Query returned 250 rows"],
  ["Error: <#> items are missing", "Error: 3 items are missing", "Error: 12 items are missing"],
  ["Market <#> has a Decimal <#>", "Market 12 has a Decimal 5"],
  ["Order <#> Not Found", "Order 123 Not Found", "Order 9876 Not Found"],
  ["Token <#> rejected", "Token aGVsbG8gd29ybGQ+Zm9v/YmFy== rejected"],
  ["Invalid zip code <#>", "Invalid zip code 90210"],
  ["Bad status <#> for sku_<#>", "Bad status 1234567 for sku_77"],
])("reads as %s", (pattern, ...texts) => {
  for (const text of texts) expect(errorPattern(text)).toBe(pattern);
});

test.each([
  "HTTP 404",
  "Column 'item2' cannot be null",
  "Request failed with status code 503",
  "Response status code does not indicate success: 502 (Bad Gateway).",
  "Payment gateway returned 503",
  "Upstream failed with 502",
  "SQLSTATE[23505]: Unique violation",
  "[Errno 111] Connection refused",
  "ORA-00942: table or view does not exist",
  "Missing field 'shippingAddress.line2'",
  "Missing field 'billing_postal_code'",
  "Connection to db:5432 refused",
  'violates constraint "fk_rails_3a4b5c6d7e"',
  "GET /api/orders/export.csv failed",
  "Declined with error code G12",
  "Cannot convert System.Int32 to utf-8 in OAuth2Exception",
  "NullReferenceException in XmlHttpRequestFactory std::bad_alloc",
])("keeps what tells causes apart: %s", (text) => {
  expect(errorPattern(text)).toBe(text);
});

test.each(["a", "1", "1.", "a-", "a@", ":", "://", "1,", "aB", "eyJ", "args ['a'", "a/", "C:\\a", "1s", "\n  at a"])(
  "bounds a megabyte of %j",
  (unit) => {
    expect(errorPattern(unit.repeat(1_000_000)).length).toBeLessThanOrEqual(1000);
  },
);

test.each([400, 1500, 5000, 500_000])("keeps a cause that comes after %i characters", (length) => {
  const text = (id: number, cause: string) => `Order ${id}: ${"saving the row ".repeat(length / 15)}failed: ${cause}`;
  expect(errorPattern(text(1, "deadlock"))).toBe(errorPattern(text(123_456, "deadlock")));
  expect(errorPattern(text(1, "deadlock"))).toMatch(/^Order <#>: .* failed: deadlock$/);
  expect(errorPattern(shortenError(text(1, "deadlock")))).toBe(errorPattern(text(1, "deadlock")));
});

test("keeps a cause between two long stack traces", () => {
  const frames = "\n\tat com.shop.Orders.save(Orders.java:12)".repeat(100);
  expect(errorPattern(`Failed${frames}\nCaused by: disk full${frames}`)).toContain("Caused by: disk full");
});
