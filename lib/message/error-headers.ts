import { asBytes, asText, type Entry, find, type Table, textOf } from "./fields";
import type { Report } from "./frameworks/framework";
import type { SourceHints } from "./types";

/** Names that hand-written consumers use. All begin with `x-`, so that an application's own data is left alone. */
const CONVENTION = {
  queue: ["x-origin-queue", "x-original-queue"],
  exchange: ["x-original-exchange", "x-origin-exchange"],
  routingKey: ["x-original-routing-key", "x-origin-routing-key"],
  type: ["x-error-type", "x-error-class", "x-exception-type"],
  message: ["x-error-message", "x-error", "x-error-reason", "x-exception", "x-failure-reason"],
  stack: ["x-error-stack", "x-error-stacktrace", "x-exception-stack"],
};

const CONVENTIONAL_NAMES = new Set(Object.values(CONVENTION).flat());
const isConventional = (name: string): boolean => CONVENTIONAL_NAMES.has(name);

export function readConventionalHeaders(headers: Table): Report | null {
  if (!headers.some((header) => isConventional(header.name))) return null;
  const first = (names: string[]): Entry | undefined => names.map((name) => find(headers, name)).find(Boolean);
  return {
    originQueue: asText(first(CONVENTION.queue)),
    originExchange: asText(first(CONVENTION.exchange)),
    routingKey: asBytes(first(CONVENTION.routingKey)),
    errorType: asText(first(CONVENTION.type)),
    errorMessage: asText(first(CONVENTION.message)),
    stack: first(CONVENTION.stack),
    removes: isConventional,
  };
}

export function readHintedHeaders(headers: Table, hints: SourceHints): Report | null {
  const { originHeader, errorHeader, errorTypeHeader, stackHeader } = hints;
  if (!(originHeader || errorHeader || errorTypeHeader || stackHeader)) return null;
  return {
    originQueue: textOf(headers, originHeader),
    errorType: textOf(headers, errorTypeHeader),
    errorMessage: textOf(headers, errorHeader),
    stack: find(headers, stackHeader),
    removes: (name) =>
      name === originHeader || name === errorHeader || name === errorTypeHeader || name === stackHeader,
  };
}
