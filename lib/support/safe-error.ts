// An error as it may leave Nixie, in a log or an alert. Libraries quote what they were given, which may be part of a message.
import { errorCode, errorText } from "./errors";

const LONGEST_TEXT = 1000;
const LEFT_OUT = "[left out]";

const URL_CREDENTIALS = /(\w+:\/\/)[^\s/]*@/g;
/** It may hold a search. */
const URL_QUERY = /(?<=\S)\?[\w%.-]+=\S*/g;
/** amqplib puts the broker's whole sentence in quotes. */
const BROKER_WORDS = / with message "(.*)"$/s;
/** How Node.js quotes an argument that it refuses. */
const RECEIVED = /\bReceived\b.*/s;
const QUOTED_NAME =
  /\b(?:broker|column|constraint|database|exchange|function|index|policy|queue|relation|role|schema|table|user|vhost) (?:"[^"\n]{0,255}"|'[^'\n]{0,255}')/gi;
const OPENING = /["“{]|(?<![\p{L}\p{N}])['`‘]/u;
const UP_TO_LAST_CLOSING = /^.+["”}'`’]/s;

export const withoutCredentials = (text: string): string => text.replace(URL_CREDENTIALS, "$1");

/** Cuts from the first quotation to the last, since what is quoted may hold quotes itself. Only quoted names stay. */
function withoutQuotations(text: string): string {
  const withoutNames = text.replace(QUOTED_NAME, (name) => " ".repeat(name.length));
  const start = withoutNames.search(OPENING);
  if (start < 0) return text;
  const length = UP_TO_LAST_CLOSING.exec(withoutNames.slice(start))?.[0].length ?? text.length;
  return text.slice(0, start) + LEFT_OUT + text.slice(start + length);
}

export function safeText(text: string): string {
  const plain = text.replace(BROKER_WORDS, ": $1").replace(RECEIVED, `Received ${LEFT_OUT}`);
  return withoutCredentials(withoutQuotations(plain).slice(0, 10 * LONGEST_TEXT))
    .replace(URL_QUERY, "")
    .slice(0, LONGEST_TEXT);
}

/** Their texts give the input without quotes, as in "Cannot convert 4111x to a BigInt". */
const QUOTING_KINDS = /^(SyntaxError|RangeError|AssertionError|\$?ZodError|PrismaClientValidationError)$/;
/** PostgreSQL's class for a value that it cannot take. */
const DATA_EXCEPTION = /^22[\dA-Z]{3}$/;

export function safeErrorText(error: unknown): string {
  const code = String(errorCode(error));
  if (DATA_EXCEPTION.test(code)) return `The database refused a value (${code}).`;
  if (error instanceof Error && QUOTING_KINDS.test(error.name)) return `${error.name}: ${LEFT_OUT}`;
  return safeText(errorText(error));
}

/** A stack begins with the error's text, which may itself hold an application's stack. So only what follows it counts. */
function safeStack(error: Error): string {
  const { name, message, stack = "" } = error;
  const textAt = stack.indexOf(message);
  const lines = textAt < 0 ? [] : stack.slice(textAt + message.length).split("\n");
  return [name, ...lines.filter((line) => /^\s+at /.test(line))].join("\n");
}

/** None of its other fields is taken: a database error's can quote a whole row. */
export function safeError(error: unknown): { message: string; code?: string | number; stack?: string } {
  const code = errorCode(error);
  const message = safeErrorText(error);
  // An error with a code was foreseen, so its stack would be noise, unless its text cannot say where it came from.
  const needsStack = code === undefined || DATA_EXCEPTION.test(String(code));
  return { message, code, stack: error instanceof Error && needsStack ? safeStack(error) : undefined };
}
