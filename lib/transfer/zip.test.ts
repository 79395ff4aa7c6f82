import { closeSync, mkdtempSync, openSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { afterAll, expect, test } from "vitest";
import { unzip } from "@/e2e/support/unzip";
import { zip } from "./zip";

const folder = mkdtempSync(`${tmpdir()}/nixie-zip-`);
afterAll(() => rmSync(folder, { recursive: true }));
const modified = new Date("2026-03-01T10:20:30Z");

async function gather(chunks: AsyncIterable<Buffer>, into: Buffer[] = []) {
  for await (const chunk of chunks) into.push(chunk);
  return Buffer.concat(into);
}

test("more entries than a plain ZIP can count are all listed", async () => {
  async function* entries() {
    for (let n = 0; n < 66_000; n++) yield { name: `größe-${n}.txt`, modified, content: Buffer.from(String(n)) };
  }
  const files = await unzip(await gather(zip(entries())), (name) => name.includes("999."));
  expect(files.size).toBe(66_000);
  expect(String(files.get("größe-65999.txt"))).toBe("65999");
});

test("an entry beyond 4 GiB is found", async () => {
  const zeros = Buffer.alloc(64 * 1024 * 1024);
  async function* large() {
    for (let n = 0; n < 8; n++) yield zeros;
  }
  async function* entries() {
    for (let n = 0; n < 8; n++) yield { name: `large-${n}`, modified, content: large };
    yield { name: "last", modified, content: Buffer.from("still here") };
  }
  // The zeros are skipped, which leaves a sparse file.
  const file = openSync(`${folder}/large.zip`, "w");
  let at = 0;
  for await (const chunk of zip(entries())) {
    if (chunk !== zeros) writeSync(file, chunk, 0, chunk.length, at);
    at += chunk.length;
  }
  closeSync(file);
  expect(at).toBeGreaterThan(2 ** 32);
  expect(String((await unzip(`${folder}/large.zip`, (name) => name === "last")).get("last"))).toBe("still here");
});

test("an archive that broke off does not open", async () => {
  async function* entries() {
    yield { name: "first", modified, content: Buffer.alloc(300_000) };
    throw new Error("the database went away");
  }
  const written: Buffer[] = [];
  await expect(gather(zip(entries()), written)).rejects.toThrow("went away");
  expect(written).toHaveLength(1);
  await expect(unzip(Buffer.concat(written))).rejects.toThrow(/central directory/i);
});
