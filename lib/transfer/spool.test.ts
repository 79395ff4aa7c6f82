import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { Spool } from "./spool";

test("a spool gives back any stretch, from disk, memory or both", async () => {
  const bytes = randomBytes(2_500_000);
  const spool = new Spool();
  for (let at = 0; at < bytes.length; at += 700_001) await spool.append(bytes.subarray(at, at + 700_001));
  for (const [from, to] of [
    [0, 10],
    [1_000_000, 2_400_000],
    [2_400_000, 2_500_000],
    [5, 5],
  ] as const)
    expect((await spool.read(from, Buffer.alloc(to - from))).equals(bytes.subarray(from, to))).toBe(true);
  expect((await buffer(spool.chunks())).equals(bytes)).toBe(true);
  await spool.close();
});
