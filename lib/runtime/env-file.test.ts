import { expect, test } from "vitest";
import { parseEnvFile } from "./env-file";

const parse = (text: string) => parseEnvFile(Buffer.from(text));
const WINDOWS = "\uFEFFPORT=3001\r\n\r\n# queues\r\nNIXIE_QUEUES=dead,письма\r\n";

test.each([
  ["UTF-8 with a mark", Buffer.from(WINDOWS)],
  ["UTF-16", Buffer.from(WINDOWS, "utf16le")],
  ["big-endian UTF-16", Buffer.from(WINDOWS, "utf16le").swap16()],
  ["UTF-16 without a mark", Buffer.from(WINDOWS.slice(1), "utf16le")],
])("reads %s", (_, bytes) => {
  expect(parseEnvFile(bytes)).toEqual({ PORT: "3001", NIXIE_QUEUES: "dead,письма" });
});

test.each([
  ["A=pa#ss$word=", "pa#ss$word="],
  ["A=value # comment", "value"],
  ["A= # comment", ""],
  ["export A = value  ", "value"],
  ['A=" a # b " # comment', " a # b "],
  ["A='say \"yes\"'", 'say "yes"'],
  ['A="C:\\new\\table"', "C:\\new\\table"],
])("%s", (line, value) => {
  expect(parse(line)).toEqual({ A: value });
});

test.each([
  ["A=1\nAMQP_URL: amqp://user:secret@host", "Line 2 is not of the form NAME=value."],
  ['A="secret', "Line 1 opens a quote that does not close at its end."],
  ["A=“secret”", "Line 1 has curly quotes. Use straight ones, or none."],
])("refuses %j by line number", (text, message) => {
  expect(() => parse(text)).toThrow(new Error(message));
});
