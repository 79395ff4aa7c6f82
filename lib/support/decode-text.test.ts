import { expect, test } from "vitest";
import { decodeText } from "./decode-text";

const text = '{"name":"größe 注文 📦"}\r\n';
const utf16 = (value: string) => Buffer.from(value, "utf16le");

test.each([
  ["UTF-8", Buffer.from(text)],
  ["UTF-8 with a mark", Buffer.from(`\uFEFF${text}`)],
  ["UTF-8 with two marks", Buffer.from(`\uFEFF\uFEFF${text}`)],
  ["UTF-16LE with a mark", utf16(`\uFEFF${text}`)],
  ["UTF-16BE with a mark", utf16(`\uFEFF${text}`).swap16()],
  ["UTF-16LE without a mark", utf16(text)],
  ["UTF-16BE without a mark", utf16(text).swap16()],
])("reads %s", (_, bytes) => {
  expect(decodeText(bytes)).toBe(text);
});

test.each([
  [Buffer.from("one\ntwo\ngröße\nfour", "latin1"), "Line 3 of the file is not valid UTF-8, from column 3."],
  [utf16(`\uFEFF${text}`).subarray(0, -1), "damaged or cut short"],
  [Buffer.from([0xff, 0xfe, 0, 0, 0x7b, 0, 0, 0]), "UTF-32"],
  [Buffer.from([0, 0, 0xfe, 0xff, 0, 0, 0, 0x7b]), "UTF-32"],
])("names the fault in case %#", (bytes, message) => {
  expect(() => decodeText(bytes)).toThrow(message);
});
