import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { z } from "zod";
import { safeError, safeErrorText } from "./safe-error";

const MARK = "4111mark";

function thrownBy(work: () => unknown): unknown {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error("It did not throw.");
}

const coded = (message: string, code: string | number) => Object.assign(new Error(message), { code, detail: MARK });

test.each([
  ["JSON.parse", thrownBy(() => JSON.parse(`{"card": x${MARK}}`))],
  ["BigInt", thrownBy(() => BigInt(MARK))],
  ["a pattern", thrownBy(() => new RegExp(`(${MARK}`))],
  ["a missing property", thrownBy(() => undefined[MARK])],
  ["an argument", thrownBy(() => randomBytes(MARK))],
  ["an encoding", thrownBy(() => new TextDecoder(MARK))],
  ["a schema", thrownBy(() => z.strictObject({}).parse({ [MARK]: 1 }))],
  ["a value in PostgreSQL", coded(`invalid byte sequence for encoding UTF8: ${MARK}`, "22021")],
  ["a row in PostgreSQL", coded('new row for relation "payload" violates check constraint "refuse"', "23514")],
  ["the broker", coded(`Channel closed by server: 406 with message "invalid expiration '${MARK}': no_integer"`, 406)],
  ["quotes within quotes", new Error(`Cannot read "a" ${MARK} "b" here`)],
  ["a quotation that is cut short", new Error(`Cannot read '${MARK}`)],
  ["a name within a quotation", new Error(`Cannot read {"note":"queue '${MARK}'"}`)],
  ["an application's stack", new SyntaxError(`Bad\n    at ${MARK} (app.js:1:1)`)],
  ["a search", new Error(`Failed to proxy http://nixie/messages?state=failed&q=${MARK}`)],
  ["credentials", new Error(`No answer from amqp://nixie:${MARK}@broker`)],
  ["a thrown text", `Not "${MARK}"`],
])("an error from %s is logged without what it quotes", (_, error) => {
  expect(JSON.stringify(safeError(error))).not.toContain(MARK);
});

test("what tells an operator where to look stays", () => {
  for (const text of ['relation "audit" does not exist', "connect ECONNREFUSED ::1:5672", "The broker's log says why."])
    expect(safeErrorText(new Error(text))).toBe(text);
  expect(safeErrorText(coded(`Closed: 404 with message "NOT_FOUND - no queue 'orders' in vhost '/'"`, 404))).toBe(
    "Closed: 404: NOT_FOUND - no queue 'orders' in vhost '/'",
  );
  expect(safeError(thrownBy(() => JSON.parse(MARK))).stack).toMatch(
    /^SyntaxError\n.*JSON\.parse.*\n.*safe-error\.test/,
  );
});
