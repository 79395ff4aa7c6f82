import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";

const READS_REAL_BYTES =
  /from "(?:@\/lib\/records|\.)\/payloads"|\bp\.body\b|substring\(body\b|\.payload\.find(?![^;]*select)/;

/** Any other file takes its messages from lib/records/shown.ts, where they come masked. */
const ALLOWED = {
  "sends them": ["lib/dispatch/dispatcher.ts", "lib/lifecycle/leases.ts"],
  "only tries rules on them": ["lib/story/story.ts"],
  "only finds what to erase": ["lib/erasure/versions.ts"],
  "gives out only sentences that are the same for all messages": ["lib/jobs/preview.ts", "lib/rules/losses.ts"],
  "is the reader itself": ["lib/records/payloads.ts", "lib/records/shown.ts"],
  "masks what it reads": [
    "lib/jobs/edit.ts",
    "lib/jobs/repair.ts",
    "lib/records/detail.ts",
    "lib/records/download.ts",
    "lib/records/items.ts",
    "lib/schedule/edit.ts",
    "lib/search/store/documents.ts",
    "lib/transfer/export-zip.ts",
    "lib/transfer/read-messages.ts",
  ],
};

test("a file that reads stored bodies unmasked has said why", () => {
  const readers = ["app", "components", "lib"]
    .flatMap((top) => readdirSync(`${PACKAGE_ROOT}/${top}`, { recursive: true }).map((file) => `${top}/${file}`))
    .filter((file) => /\.tsx?$/.test(file) && !/\.test\.ts$|^lib\/db\/generated\//.test(file))
    .filter((file) => READS_REAL_BYTES.test(readFileSync(`${PACKAGE_ROOT}/${file}`, "utf8")));
  expect(readers.sort()).toEqual(Object.values(ALLOWED).flat().sort());
});
