// Which messages a rule takes would tell what they hold. So its conditions see no more of one than their author may.
import { isDeepStrictEqual } from "node:util";
import { type Actor, requirePermission } from "@/lib/access/permissions";
import type { ProtobufTypes } from "@/lib/codec/formats/protobuf";
import { inSnapshot } from "@/lib/db/snapshot";
import type { Masks } from "@/lib/masks/masks";
import { maskMessage, type Stored } from "@/lib/masks/message";
import { type Lens, refuseMasked, seesAll } from "@/lib/search/lens";
import { BLOCK_BYTES } from "@/lib/search/store/blocks";
import { streamDocuments } from "@/lib/search/store/documents";
import { errorHider } from "@/lib/search/store/seen";
import { log } from "@/lib/support/log";
import type { ErrorFacts, Matcher, Subject } from "./match";
import type { Match } from "./schemas";

const onContent = ({ routingKey, error, errorRegex, header }: Match): unknown => [
  routingKey,
  error,
  errorRegex,
  header,
];

/** Whether the two ask the same of the message itself. A change to anything else keeps the rule's audience. */
export const readSameContent = (a: Match, b: Match): boolean => isDeepStrictEqual(onContent(a), onContent(b));

/** A condition on a header that the caller cannot see would never hold. */
export function checkHeader(actor: Actor, { header }: Match, masks: Masks): void {
  if (!header) return;
  requirePermission(actor, "bodies");
  if (header.value !== undefined && masks.hides("header", [header.name]))
    refuseMasked(`header.${header.name}`, "a condition on its value", "match.header");
}

function seenSubject(subject: Subject, stored: Stored, lens: Lens, types: ProtobufTypes | undefined): Subject {
  const message = maskMessage(lens.masks, stored, types);
  const hide = errorHider(lens, message, stored, types);
  function seenError<Facts extends ErrorFacts>(facts: Facts): Facts {
    const errorMessage = facts.errorMessage && hide(facts.errorMessage);
    const errorStart = facts.errorStart && hide(facts.errorStart);
    const pattern = errorMessage === facts.errorMessage ? facts.cause.pattern : null;
    return { ...facts, errorMessage, errorStart, cause: { ...facts.cause, pattern } };
  }
  const { outerError } = subject;
  return {
    ...seenError(subject),
    routingKey: message.value(subject.routingKey),
    arrival: { properties: message.content().properties },
    outerError: outerError && (() => seenError(outerError())),
  };
}

/** Stored messages as they look through that lens. It reads a bounded number of bytes, and leaves out the rest. */
export async function seenSubjects<Sampled extends Subject & { id: string }>(
  sample: Sampled[],
  lens: Lens,
): Promise<Map<Sampled, Subject>> {
  if (seesAll(lens)) return new Map(sample.map((one) => [one, one]));
  const byId = new Map(sample.map((one) => [Number(one.id), one]));
  const seen = new Map<Sampled, Subject>();
  await inSnapshot((tx) =>
    streamDocuments(tx, [...byId.keys()], BLOCK_BYTES, (document) => {
      const one = byId.get(document.id) as Sampled;
      // The bytes last only for this call.
      const stored = { ...document, properties: Buffer.from(document.properties) };
      seen.set(one, seenSubject(one, stored, lens, document.cause.protobufTypes));
    }),
  );
  return seen;
}

/** A subject without a body comes from a preview, and has been through the caller's lens already. */
export function throughLens(
  matcher: Matcher,
  lens: Lens,
  typesOf: (queue: string | null) => ProtobufTypes | undefined,
): Matcher {
  if (seesAll(lens) || matcher.byCauseAlone) return matcher;
  return {
    ...matcher,
    matches(subject) {
      const { body } = subject.arrival;
      if (!body || !matcher.covers(subject.cause)) return matcher.matches(subject);
      try {
        return matcher.matches(seenSubject(subject, { ...subject.arrival, body }, lens, typesOf(subject.cause.queue)));
      } catch (error) {
        // This runs inside capture, which one odd message must not stop. It stays failed instead.
        log.warn({ error }, "could not mask a message for a rule, which therefore did not take it");
        return false;
      }
    },
  };
}
