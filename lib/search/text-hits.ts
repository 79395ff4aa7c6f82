import { allOf, join, type Sql, sql } from "@/lib/db/sql";
import { escapeRegex } from "@/lib/support/regex";
import { inLikelyBlocks } from "./blocks";
import { BODY_MARK, fold, HEADER_MARK, HEADERS_MARK, unescapeJson, VALUE_MARK } from "./document";
import { contains, wildcard } from "./like";
import type { Term } from "./syntax";

const anyOf = (conditions: Sql[]): Sql => join(conditions, " OR ", "(", ")");

/** The stretches of a value that a matching text holds as they are, however it escapes the rest. */
const literalParts = (value: string): string[] => value.split(/[*"\p{Cc}]|\\+(?:u[\da-f]{0,4})?/u);
const longestPart = (value: string): string => literalParts(value).reduce((a, b) => (b.length > a.length ? b : a));

const facts = sql`split_part(t.text, ${HEADERS_MARK}, 1)`;

function wordCondition(word: string, seesBodies: boolean): Sql {
  const spellings = [...new Set([word, JSON.stringify(word).slice(1, -1), fold(unescapeJson(word))])];
  const inText = anyOf(spellings.map((spelling) => sql`t.text LIKE ${contains(spelling)}`));
  return seesBodies ? inText : sql`${inText} AND ${facts} LIKE ${contains(word)}`;
}

function headerCondition(name: string, value: string): Sql {
  const pattern = value.split("*").map(escapeRegex).join(`[^${HEADER_MARK}]*`);
  return sql`t.text LIKE ${contains(name)} AND t.text LIKE ${contains(longestPart(value))}
             AND t.text ~ ${HEADER_MARK + escapeRegex(name) + VALUE_MARK + pattern + HEADER_MARK}`;
}

/** A path passes through arrays unless a number picks one element. */
function bodyCondition(path: string, value: string): Sql {
  const steps = path.split(".");
  const byKey = steps.map((step) => `.${JSON.stringify(step)}`).join("");
  const byIndex = steps
    .map((step) => (/^\d{1,6}$/.test(step) ? `[${Number(step)}]` : `.${JSON.stringify(step)}`))
    .join("");
  const body = sql`jsonb_or_null(split_part(t.text, ${BODY_MARK}, 2))`;
  const holdsValue = (jsonPath: string): Sql =>
    sql`EXISTS (SELECT FROM jsonb_path_query(${body}, ${`lax $${jsonPath}[*]`}::jsonpath, '{}', true) found
                WHERE coalesce(found #>> '{}', 'null') LIKE ${wildcard(value)})`;
  const found = [...new Set([byKey, byIndex])].map(holdsValue);
  return sql`t.text LIKE ${contains(longestPart(value))} AND ${anyOf(found)}`;
}

/** For a record that is not indexed yet: looks at its bytes as they are stored. */
function rawWordCondition(word: string, seesBodies: boolean): Sql {
  const inFacts = sql`concat_ws(E'\n', u.id, p.amqp_id, u.routing_key, c.queue, c.exchange, c.message_type, c.error_type, p.error_message) ILIKE ${contains(word)}`;
  if (!seesBodies) return inFacts;
  // Escaping writes other bytes as a backslash and digits, which a word that starts with a letter cannot match.
  const canFoldCase = /^[a-z][ -[\]-~]*$/i.test(word);
  const lower = word.toLowerCase();
  const spellings = [
    ...new Set([word, lower, word.toUpperCase(), lower.replace(/^./u, (first) => first.toUpperCase())]),
  ];
  const inBytes = (column: Sql): Sql[] =>
    canFoldCase
      ? [sql`lower(encode(${column}, 'escape') COLLATE "C") LIKE ${contains(lower)}`]
      : spellings.map((spelling) => sql`position(${Buffer.from(spelling)}::bytea IN ${column}) > 0`);
  return anyOf([...inBytes(sql`p.body`), ...inBytes(sql`p.properties`), inFacts]);
}

/** A query for the `(message_id, attempt)` pairs whose text matches every word, header and body field of `terms`. */
export function textHits(terms: Term[], seesBodies: boolean, backlog: number): Sql {
  const indexed = terms.flatMap((term) => {
    if (term.field === "word") return wordCondition(fold(term.value), seesBodies);
    if (term.field === "header") return headerCondition(fold(term.path), fold(term.value));
    return term.field === "body" ? bodyCondition(fold(term.path), fold(term.value)) : [];
  });
  const fragments = terms.flatMap((term) => ("value" in term ? literalParts(fold(term.value)) : []));
  const fromIndex = sql`SELECT t.message_id, t.attempt FROM search_text t WHERE ${inLikelyBlocks(fragments)} AND ${allOf(indexed)}`;
  const words = terms.flatMap((term) => (term.field === "word" ? rawWordCondition(term.value, seesBodies) : []));
  if (backlog === 0 || words.length < terms.length) return fromIndex;
  return sql`${fromIndex} UNION
    SELECT u.id, u.attempts FROM (SELECT unnest(ids) AS id FROM search_backlog) waiting
    JOIN message u USING (id) JOIN cause c ON c.id = u.cause_id
    CROSS JOIN LATERAL (SELECT * FROM payload WHERE message_id = u.id AND attempt = u.attempts OFFSET 0) p
    WHERE ${allOf(words)}`;
}
