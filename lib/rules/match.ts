import { setImmediate as breathe } from "node:timers/promises";
import { TEXT } from "@/lib/causes/templates";
import { errorPattern } from "@/lib/codec/pattern";
import { PLACEHOLDER } from "@/lib/codec/placeholders";
import type { Failure } from "@/lib/codec/types";
import { onOneLine, wordPattern } from "@/lib/codec/word-pattern";
import type { CauseFields, Draft } from "@/lib/records/draft";
import { wildcard } from "@/lib/support/wildcard";
import { headerPairs } from "./header-pairs";
import { regex, type TextTest, topic } from "./patterns";
import type { Match } from "./schemas";

export interface CauseFacts extends Omit<CauseFields, "sourceQueue" | "exchange"> {
  groupId: bigint | string;
}

/** One exception. A rule's conditions on the error must all fit the same one. */
export interface ErrorFacts {
  cause: Pick<CauseFacts, "errorType" | "pattern">;
  errorMessage: string | null;
  errorStart?: string;
}

/** One failure, whether it has just arrived or is read from the database. */
export interface Subject {
  cause: CauseFacts;
  routingKey: string;
  errorMessage: string | null;
  arrival: { properties: Buffer; body?: Buffer };
  /** These two only on arrival, since they are not stored. */
  errorStart?: string;
  outerError?: () => ErrorFacts;
}

export interface Matcher {
  /** Whether the cause fits, whatever its error. */
  covers(cause: CauseFacts): boolean;
  readsError: boolean;
  /** False rules out every message of that cause, by its stored error. */
  admits(cause: CauseFacts): boolean;
  /** True when `admits` is the whole answer for a stored message. */
  byCauseAlone: boolean;
  matches(subject: Subject): boolean;
}

const LONGEST_STRETCH_MS = 20;

/** LavinMQ has a reason of its own for a limit in bytes. */
const reasonOf = ({ reason }: CauseFacts): string => (reason === "maxlenbytes" ? "maxlen" : reason);
const errorLine = (type: string | null, text: string | null): string => [type, text].filter(Boolean).join(": ");

function causeTests(match: Match, groups: string[]): ((cause: CauseFacts) => boolean)[] {
  const reasons: readonly string[] | undefined = match.reasons;
  // A queue that overflows may be shedding load on purpose, so a rule has to ask for those.
  const tests = [(cause: CauseFacts) => (reasons ? reasons.includes(reasonOf(cause)) : reasonOf(cause) !== "maxlen")];
  if (match.broker) tests.push((cause) => cause.broker === match.broker);
  if (match.cause) tests.push(({ groupId }) => groups.includes(String(groupId)));
  for (const field of ["queue", "messageType"] as const) {
    const pattern = match[field];
    if (pattern === undefined) continue;
    const fits = wildcard(pattern);
    tests.push((cause) => cause[field] !== null && fits(cause[field]));
  }
  return tests;
}

const FIRST_RELEASE_PATTERN = 300;

/** Many rules may ask for these of one failure, and the next failure of a flood often has the same text. */
let lastRead = { text: "", patterns: [""] };

/** The text as a cause shows it before any merge, and as it did in version 0.1.0. A rule may quote either. */
function patternsOf(text: string): string[] {
  if (lastRead.text !== text)
    lastRead = { text, patterns: [errorPattern(text), wordPattern(text).slice(0, FIRST_RELEASE_PATTERN)] };
  return lastRead.patterns;
}

/** A learnt place stands for any text, since its template may have given way to a broader one. */
function holdsInOrder(text: string, pieces: string[]): boolean {
  let at = 0;
  for (const piece of pieces) {
    at = text.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return true;
}

function errorTextTests({ error, errorRegex }: Match): ((facts: ErrorFacts) => boolean)[] {
  const tests: ((facts: ErrorFacts) => boolean)[] = [];
  if (error) {
    const pieces = error.toLowerCase().split(TEXT);
    const quotesPattern = error.toLowerCase().search(PLACEHOLDER) >= 0;
    tests.push(({ cause, errorMessage, errorStart }) => {
      const holds = (text: string | null): boolean =>
        holdsInOrder(errorLine(cause.errorType, text).toLowerCase(), pieces);
      if (holds(cause.pattern) || holds(errorMessage) || (errorStart !== undefined && holds(errorStart))) return true;
      if (errorMessage === null) return false;
      return quotesPattern ? patternsOf(errorStart ?? errorMessage).some(holds) : holds(onOneLine(errorMessage));
    });
  }
  if (errorRegex) {
    const fits = regex(errorRegex, "match.errorRegex");
    tests.push(({ errorMessage, errorStart }) => [errorMessage, errorStart].some((text) => text != null && fits(text)));
  }
  return tests;
}

function messageTests({ routingKey, header }: Match): ((subject: Subject) => boolean)[] {
  const tests: ((subject: Subject) => boolean)[] = [];
  if (routingKey) {
    const fits = topic(routingKey);
    tests.push((subject) => fits(subject.routingKey));
  }
  if (header) {
    const wanted = header.name.toLowerCase();
    const fits: TextTest = wildcard(header.value ?? "*");
    tests.push(({ arrival }) =>
      headerPairs(arrival.properties).some(([name, value]) => name.toLowerCase() === wanted && fits(value)),
    );
  }
  return tests;
}

/** `groups` are those that the match's cause leads to. Throws a `Problem` for a pattern that cannot be used. */
export function compileMatch(match: Match, groups: string[] = []): Matcher {
  const [ofCause, ofText, ofMessage] = [causeTests(match, groups), errorTextTests(match), messageTests(match)];
  const ofType = match.errorType === undefined ? undefined : wildcard(match.errorType);
  const covers = (cause: CauseFacts): boolean => ofCause.every((test) => test(cause));
  const typeFits = ({ errorType }: ErrorFacts["cause"]): boolean =>
    !ofType || (errorType !== null && ofType(errorType));
  const errorFits = (facts: ErrorFacts | undefined): boolean =>
    facts !== undefined && typeFits(facts.cause) && ofText.every((test) => test(facts));
  return {
    covers,
    readsError: ofType !== undefined || ofText.length > 0,
    admits: (cause) => covers(cause) && typeFits(cause),
    byCauseAlone: ofText.length === 0 && ofMessage.length === 0,
    matches: (subject) =>
      covers(subject.cause) &&
      (errorFits(subject) || errorFits(subject.outerError?.())) &&
      ofMessage.every((test) => test(subject)),
  };
}

/** The outer exception is read when a rule first needs it, and once for all rules. */
export function subjectOf(draft: Draft, failure: Failure | undefined): Subject {
  const read = failure?.outerError;
  const subject = failure?.errorStart ? { ...draft, errorStart: failure.errorStart } : draft;
  if (!read) return subject;
  let outer: ErrorFacts | undefined;
  const outerError = (): ErrorFacts => {
    if (outer) return outer;
    const { errorType, errorMessage, errorStart } = read();
    outer = { cause: { errorType, pattern: errorMessage && errorPattern(errorMessage) }, errorMessage, errorStart };
    return outer;
  };
  return { ...subject, outerError };
}

/** For each subject, the first rule that matches. Heartbeats and requests get their turn during a long batch. */
export async function firstMatches<Rule extends { matcher: Matcher }>(
  rules: Rule[],
  subjects: Subject[],
): Promise<(Rule | undefined)[]> {
  const found: (Rule | undefined)[] = [];
  let since = performance.now();
  for (const subject of subjects) {
    found.push(rules.find(({ matcher }) => matcher.matches(subject)));
    if (performance.now() - since < LONGEST_STRETCH_MS) continue;
    await breathe();
    since = performance.now();
  }
  return found;
}
