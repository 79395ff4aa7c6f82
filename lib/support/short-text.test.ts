import fc from "fast-check";
import { expect, test } from "vitest";
import { textBetween } from "./short-text";

test("gives what decoding gives, whatever came before", () => {
  const bytes = fc.oneof(
    fc.uint8Array({ maxLength: 40 }),
    fc.stringMatching(/^[abAB\0é]{0,4}$/).map((text) => Buffer.from(text)),
  );
  fc.assert(
    fc.property(bytes, (content) => {
      const framed = Buffer.concat([Buffer.from("<"), content, Buffer.from(">")]);
      expect(textBetween(framed, 1, framed.length - 1)).toBe(Buffer.from(content).toString());
    }),
    { seed: 2026, numRuns: 3000 },
  );
});
