import fc from "fast-check";
import { expect, test } from "vitest";
import { addText, bitsOf, emptySignature, isFull, type Signature } from "./signature";

const mayHold = ({ bits }: Signature, fragment: string) =>
  bitsOf([fragment]).every((bit) => bits[bit >> 3] & (1 << (bit & 7)));

test("a signature never denies a fragment of its text", () => {
  const text = fc.string({ unit: "binary" });
  fc.assert(
    fc.property(text, text, text, (before, fragment, after) => {
      const signature = emptySignature();
      addText(signature, Buffer.from(before + fragment + after));
      expect(mayHold(signature, fragment)).toBe(true);
    }),
    { seed: 1 },
  );
});

test("a full block rules out nearly every id that it does not hold", () => {
  const signature = emptySignature();
  const id = (n: number) => `ord-${10_000_000 + n * 7919}`;
  for (let n = 0; !isFull(signature); n++) addText(signature, Buffer.from(`{"id":"${id(n)}"}`));
  expect(
    Array.from({ length: 1000 }, (_, n) => id(1000 + n)).filter((other) => mayHold(signature, other)).length,
  ).toBeLessThan(5);
});

test("the bits of a word do not change, since stored signatures depend on them", () => {
  expect(bitsOf(["nixie-console"])).toMatchInlineSnapshot(`
    [
      47640,
      9114,
      7149,
      21748,
      22301,
      15907,
      57672,
      62713,
      62209,
    ]
  `);
});
