import {
  findNodeAtLocation,
  type JSONPath,
  type ParseErrorCode,
  parseTree,
  printParseErrorCode,
  visit,
} from "jsonc-parser";
import { Problem } from "@/lib/support/errors";

const DEEPEST_NESTING = 64;
const LONGEST_QUOTE = 20;

const SYNTAX_FAULTS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  PropertyNameExpected: "a name in double quotes is expected",
  ValueExpected: "a value is expected",
  ColonExpected: "a colon is expected",
  CommaExpected: "a comma is expected",
  CloseBraceExpected: 'a "}" is expected',
  CloseBracketExpected: 'a "]" is expected',
  EndOfFileExpected: "more text follows the end of the document",
  InvalidCommentToken: "JSON has no comments",
  UnexpectedEndOfString: "a string is not closed",
  InvalidEscapeCharacter: "a backslash must be written twice",
};

function placeOf(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n|\r|\n/);
  return `Line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
}

function syntaxFault(text: string, code: ParseErrorCode, offset: number, length: number): string {
  const found = text.slice(offset, offset + Math.min(length, LONGEST_QUOTE));
  if (offset >= text.length) return "the file ends too early";
  if (/^[\]}]$/.test(found) && text.slice(0, offset).trimEnd().endsWith(","))
    return `a comma cannot come before "${found}"`;
  return SYNTAX_FAULTS[printParseErrorCode(code)] ?? `${JSON.stringify(found)} is not expected`;
}

/** Stricter than `JSON.parse`, which names no line and lets the second of two equal keys hide the first. */
function checkSyntax(text: string): void {
  const open: Set<string>[] = [];
  function refuse(offset: number, fault: string): never {
    throw new Problem(422, `${placeOf(text, offset)}: ${fault}.`);
  }
  function begin(offset: number): void {
    if (open.push(new Set()) > DEEPEST_NESTING) refuse(offset, `nested more than ${DEEPEST_NESTING} levels deep`);
  }
  visit(
    text,
    {
      onObjectBegin: begin,
      onArrayBegin: begin,
      onObjectEnd: () => open.pop(),
      onArrayEnd: () => open.pop(),
      onObjectProperty(name, offset) {
        if (open.at(-1)?.has(name)) refuse(offset, `"${name}" appears twice in one object`);
        open.at(-1)?.add(name);
      },
      onError(code, offset, length) {
        refuse(offset, `this is not valid JSON: ${syntaxFault(text, code, offset, length)}`);
      },
    },
    { disallowComments: true },
  );
}

export function parseJsonFile(text: string): unknown {
  if (text.trim() === "") throw new Problem(422, "The file is empty.");
  checkSyntax(text);
  return JSON.parse(text);
}

/** An error that names the line and path of a value, or of its parent when it is missing. */
export function problemAt(text: string, path: PropertyKey[], fault: string): Problem {
  const root = parseTree(text);
  let node: ReturnType<typeof findNodeAtLocation>;
  for (let length = path.length; root && !node; length--)
    node = findNodeAtLocation(root, path.slice(0, length) as JSONPath);
  const where = path
    .map((part) => (typeof part === "number" ? `[${part}]` : `.${String(part)}`))
    .join("")
    .slice(1);
  return new Problem(422, `${placeOf(text, node?.offset ?? 0)}${where && ` (${where})`}: ${fault}.`);
}
