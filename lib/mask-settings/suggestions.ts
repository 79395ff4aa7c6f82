// Finds fields that may need a mask. It gives their names and never their values.
import type { Actor } from "@/lib/access/permissions";
import { MAX_ENVELOPE_BYTES } from "@/lib/codec/frameworks/reading";
import { readProperties } from "@/lib/codec/properties";
import { isAlwaysRemoved } from "@/lib/codec/removed-headers";
import { replayable } from "@/lib/codec/replay";
import { query, sql } from "@/lib/db/sql";
import { InnerDocuments, openDocument } from "@/lib/masks/documents";
import type { Masks } from "@/lib/masks/masks";
import { asArrival, DEEPEST_INNER, maskMessage } from "@/lib/masks/message";
import { fieldOf, type Piece, type Place, topOf } from "@/lib/masks/pieces";
import { walkProperties } from "@/lib/masks/property-pieces";
import type { Shown } from "@/lib/masks/sight";
import { sightOf } from "@/lib/masks/sight";
import { loadMasks } from "@/lib/masks/store";
import { readManyShown, readShown, type Wanted } from "@/lib/records/shown";
import { maskRefusal } from "./schema";
import { isSecretName, type Sign, signInValue } from "./signs";

/** A field that no mask hides yet. */
export interface Candidate {
  field: string;
  /** Why it may hold a secret, if anything says so. */
  sign: Sign | null;
}

export interface Suggestion extends Candidate {
  sign: Sign;
  /** How many of the messages that were read have it. */
  messages: number;
  /** The id of one of them. */
  example: string;
}

export interface Suggestions {
  /** The most frequent first. */
  items: Suggestion[];
  /** How many messages were read. */
  checked: number;
}

const MOST_CAUSES = 500;
const LATEST = 500;
const CHECK_MS = 3000;
const MOST_SUGGESTIONS = 100;
const MOST_CANDIDATES = 500;

/** Some messages use an id, an address or a token as a key. That is a value, and a mask needs a star in its place. */
const looksLikeData = (key: string): boolean => /\d{4}|@|^[\w+/=.-]{48,}$/.test(key) && !/^X-Message-Stamp/.test(key);

function maskFor(place: Place, isRepeat: (key: string) => boolean): string {
  const general = (at: Place): Place => {
    if (!at.parent) return at;
    const isValue = typeof at.step === "string" && (looksLikeData(at.step) || isRepeat(at.step));
    return { ...at, parent: general(at.parent), step: isValue ? "*" : at.step };
  };
  return fieldOf(general(place)).replaceAll("[]", "");
}

function keysOf(place: Place): string[] {
  const keys: string[] = [];
  for (let at = place; at.parent && keys.length <= 32; at = at.parent) keys.unshift(at.step ?? "");
  return keys;
}

/** The fields of a message as its consumer gets it, out of any envelope and with the documents in its strings opened. */
function candidatesIn({ sight, stored }: Shown, masks: Masks): Candidate[] {
  const types = sight.typesOf(stored.queue ?? null);
  const message = maskMessage(masks, stored, types);
  const inner = new InnerDocuments();
  const found = new Map<string, Sign | null>();

  function visit({ place, syntax, written, isKey }: Piece, depth: number): undefined {
    const keys = keysOf(place);
    if (isKey || place.position.isHidden || keys.length > 32 || found.size >= MOST_CANDIDATES) return;
    if (place.area === "header" && isAlwaysRemoved(keys[0] ?? "")) return;
    const text = syntax.read(written);
    const document = depth < DEEPEST_INNER ? inner.open(text) : undefined;
    const within = { ...place, position: place.position.or(masks.roots.body) };
    if (document?.walk) return void document.walk(document.text, within, (piece) => visit(piece, depth + 1));
    const field = maskFor(place, (key) => message.value(key) !== key);
    const isNamed = isSecretName(keys.findLast(Boolean) ?? "") && !/^(?:true|false|null|)$/.test(text);
    found.set(field, signInValue(text) ?? found.get(field) ?? (isNamed ? "name" : null));
  }

  const { properties, body } = replayable(asArrival(stored), stored.hints ?? {});
  const { text, walk } = openDocument(
    { properties, body, size: body === stored.body ? stored.size : undefined },
    types,
  );
  walk?.(text, topOf(masks, "body"), (piece) => visit(piece, 0));
  const decoded = readProperties(properties);
  if (decoded) walkProperties(decoded, masks, (piece) => visit(piece, 0));
  return [...found].flatMap(([field, sign]) => (maskRefusal(field) || field.endsWith("*") ? [] : { field, sign }));
}

/** What can be picked on a message's page. */
export async function readCandidates(actor: Actor, id: string, attempt?: number): Promise<Candidate[]> {
  const [{ shown }, masks] = await Promise.all([readShown(actor, id, attempt, MAX_ENVELOPE_BYTES), loadMasks()]);
  return candidatesIn(shown, masks);
}

/** One message of each cause comes first, so that a flood of one kind does not hide the others. Then the latest. */
function sampleMessages(): Promise<Wanted[]> {
  return query(
    sql`SELECT m.id, p.attempt, p.size, octet_length(p.properties) AS "propertiesSize"
        FROM (SELECT id, attempts, min(rank) AS rank FROM (
                (SELECT one.id, one.attempts, 0 AS rank
                 FROM (SELECT cause_id, state FROM message_count GROUP BY 1, 2 HAVING sum(n) > 0
                       ORDER BY sum(n) DESC LIMIT ${MOST_CAUSES}) kind,
                   LATERAL (SELECT id, attempts FROM message WHERE state = kind.state AND cause_id = kind.cause_id
                            ORDER BY at DESC LIMIT 1) one)
                UNION ALL
                (SELECT id, attempts, 1 FROM message ORDER BY id DESC LIMIT ${LATEST})) both_ways GROUP BY 1, 2) m
        CROSS JOIN LATERAL (SELECT * FROM payload WHERE message_id = m.id AND attempt = m.attempts OFFSET 0) p
        ORDER BY m.rank, m.id DESC`,
  );
}

export async function suggestMasks(actor: Actor): Promise<Suggestions> {
  const [sight, masks, wanted] = await Promise.all([sightOf(actor), loadMasks(), sampleMessages()]);
  const fields = new Map<string, { suggestion?: Suggestion; messages: number; signs: number }>();
  const deadline = performance.now() + CHECK_MS;
  let checked = 0;
  for await (const [{ id }, shown] of readManyShown(sight, wanted)) {
    checked++;
    for (const { field, sign } of candidatesIn(shown, masks)) {
      const tally = fields.get(field.toLowerCase()) ?? { messages: 0, signs: 0 };
      fields.set(field.toLowerCase(), tally);
      tally.messages++;
      if (!sign) continue;
      tally.signs++;
      tally.suggestion ??= { field, sign, messages: 0, example: id };
    }
    if (performance.now() > deadline) break;
  }
  const items = [...fields.values()].flatMap(({ suggestion, messages, signs }) => {
    // A column of long ids has some that pass for card numbers.
    const isChance = suggestion?.sign === "card" && messages >= 10 && signs * 4 < messages;
    return suggestion && !isChance ? { ...suggestion, messages: signs } : [];
  });
  items.sort((a, b) => b.messages - a.messages || a.field.localeCompare(b.field));
  return { items: items.slice(0, MOST_SUGGESTIONS), checked };
}
