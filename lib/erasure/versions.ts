// The search index knows only each record's latest arrival, and the first megabyte of its body. An erasure reads the rest.
import { isAscii } from "node:buffer";
import { streamRows } from "@/lib/db/copy-out";
import { amongIds, query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { loadProtobufTypes } from "@/lib/protobuf/loader";
import type { Search } from "@/lib/search/conditions";
import { IdSet } from "@/lib/search/id-set";
import { CLEAR_LENS } from "@/lib/search/lens";
import { contains } from "@/lib/search/like";
import { errorMatch, gapMatch, type Match, presenceMatch, valueMatch, wordMatch } from "@/lib/search/matching";
import { markPart } from "@/lib/search/reader";
import { BLOCK_RECORDS, BlockBuilder } from "@/lib/search/store/blocks";
import { bodyWords, type Document, type Gap, SEARCHED_BODY_BYTES } from "@/lib/search/store/document";
import type { Term } from "@/lib/search/syntax";
import { fold } from "@/lib/search/text";
import { callerGone } from "@/lib/support/caller";

const SLICE_BYTES = 4 * 1024 * 1024;

/** A query for the earlier arrivals, the edited and rerouted sends, and the latest arrivals of the records in `latest`. */
const versions = (latest: number[]): Sql => sql`
  SELECT p.message_id, p.cause_id, p.routing_key, p.amqp_id, p.error_message, p.framework, p.properties, p.body
  FROM (SELECT id, attempts FROM message WHERE attempts > 1) m,
    LATERAL (SELECT * FROM payload WHERE message_id = m.id AND attempt < m.attempts OFFSET 0) p
  UNION ALL
  SELECT p.message_id, p.cause_id, p.routing_key, p.amqp_id, p.error_message, p.framework, p.properties, p.body
  FROM message m, LATERAL (SELECT * FROM payload WHERE message_id = m.id AND attempt = m.attempts OFFSET 0) p
  WHERE m.id = ${amongIds(latest)}
  UNION ALL
  SELECT s.message_id, p.cause_id, convert_to(coalesce(s.routing_key, ''), 'UTF8'), NULL, NULL, p.framework,
         coalesce(s.properties, decode('0000', 'hex')), coalesce(s.body, '')
  FROM send s, LATERAL (SELECT * FROM payload WHERE message_id = s.message_id AND attempt = s.attempt OFFSET 0) p
  WHERE s.body IS NOT NULL OR s.routing_key IS NOT NULL`;

async function streamVersions(tx: Transaction, latest: number[], take: (document: Document) => void): Promise<void> {
  const [typesOf, gone] = [await loadProtobufTypes(tx), callerGone()];
  await streamRows(
    tx,
    sql`SELECT v.message_id, coalesce(c.queue, ''), coalesce(c.message_type, ''), coalesce(c.error_type, ''), v.routing_key,
               v.amqp_id, v.error_message, v.framework IS NOT NULL, octet_length(v.body), v.properties,
               substring(v.body FOR ${SEARCHED_BODY_BYTES})
        FROM (${versions(latest)}) v LEFT JOIN cause c ON c.id = v.cause_id`,
    (row) => {
      gone?.throwIfAborted();
      const [id, queue, messageType, errorType] = [row.id(), row.text(), row.text(), row.text()];
      take({
        id,
        at: 0,
        cause: { facts: [queue, messageType], errorType, pattern: [], protobufTypes: typesOf(queue || null) },
        routingKey: row.bytes().toString(),
        messageId: row.takeNull() ? null : row.bytes(),
        errorMessage: row.takeNull() ? null : row.bytes(),
        hasFramework: row.boolean(),
        size: row.integer(),
        properties: row.bytes(),
        body: row.bytes(),
      });
    },
  );
}

/** None for a term that the index does not answer. */
function matchesOf(term: Term): Match[] {
  if (term.field === "word") {
    const word = fold(term.value);
    return [...new Set([word, JSON.stringify(word).slice(1, -1)])].map((spelling) => wordMatch(spelling, true));
  }
  if (term.field === "error") return [errorMatch(term.value)];
  if (term.field === "has") return [presenceMatch(term)];
  return "path" in term ? [valueMatch(term)] : [];
}

export interface Findings {
  /** For each term, the records that match it. */
  found: Map<Term, IdSet>;
  /** The records with a version that could not be read whole. */
  gaps: Map<Gap, IdSet>;
}

/** Whether the rest of a large body spells its words as they are typed, so that `findElsewhere` reads all of it. */
const isPlainText = (document: Document): boolean =>
  document.size > SEARCHED_BODY_BYTES && bodyWords(document).startsWith(document.body.toString(undefined, 0, 32));

/** Puts documents into columns as the indexer does, a block at a time, and asks each term of them. */
class Matcher {
  private builder = new BlockBuilder([CLEAR_LENS]);
  private rows: { id: number; isReadToItsEnd: boolean }[] = [];
  private readonly seeksOnlyWords: boolean;

  constructor(private readonly findings: Findings) {
    this.seeksOnlyWords = [...findings.found.keys()].every(
      (term) => term.field === "word" && isAscii(Buffer.from(term.value)),
    );
  }

  add(document: Document): void {
    const { id } = document;
    if (this.rows.length >= BLOCK_RECORDS) this.flush();
    while (!this.builder.add(document)) this.flush();
    this.rows.push({ id, isReadToItsEnd: this.seeksOnlyWords && isPlainText(document) });
    let words: string | undefined;
    for (const [term, ids] of this.findings.found) {
      // Such a word may run across the keys and values of a body, which the columns hold apart.
      if (term.field !== "word" || !/[\s"{}[\]:,]/.test(term.value)) continue;
      words ??= fold(bodyWords(document));
      if (words.includes(fold(term.value))) ids.add(id);
    }
  }

  flush(): void {
    const { parts } = this.builder.finish();
    const matching = (matches: Match[]): Matcher["rows"] => {
      const marks = new Uint8Array(this.rows.length);
      for (const match of matches) for (const { data } of parts) markPart(data, match, marks);
      return this.rows.filter((_, row) => marks[row]);
    };
    for (const [term, ids] of this.findings.found) for (const { id } of matching(matchesOf(term))) ids.add(id);
    for (const [gap, ids] of this.findings.gaps)
      for (const { id, isReadToItsEnd } of matching([gapMatch(gap)])) if (!isReadToItsEnd) ids.add(id);
    this.builder = new BlockBuilder([CLEAR_LENS]);
    this.rows = [];
  }
}

/** The records whose schedule key holds the word, and those of `large` that have it in their stored bytes. */
async function findElsewhere(tx: Transaction, word: string, large: number[]): Promise<number[]> {
  const bytes = Buffer.from(word);
  const rows = await query<{ id: number }>(
    sql`SELECT message_id::float8 AS id FROM schedule_key WHERE message_id IS NOT NULL AND key ILIKE ${contains(word)}
        UNION
        SELECT message_id::float8
        FROM (SELECT message_id, body FROM payload WHERE message_id = ${amongIds(large)}
              UNION ALL SELECT message_id, body FROM send WHERE message_id = ${amongIds(large)}) stored,
          generate_series(1, octet_length(body), ${SLICE_BYTES}::int) AS start
        WHERE strpos(lower(encode(substring(body FROM start FOR ${SLICE_BYTES + bytes.length}::int), 'escape')),
                     lower(encode(${bytes}::bytea, 'escape'))) > 0`,
    tx,
  );
  return rows.map(({ id }) => id);
}

/** Asks the terms of what the search's index does not hold, or holds only the start of. */
export async function findInVersions(tx: Transaction, search: Search, terms: Term[]): Promise<Findings> {
  const findings: Findings = {
    found: new Map(terms.filter((term) => matchesOf(term).length > 0).map((term) => [term, new IdSet()])),
    gaps: new Map([...search.gaps].map(([gap, ids]) => [gap, IdSet.of(gap === "cut" ? [] : ids.toArray())])),
  };
  if (findings.found.size + findings.gaps.size === 0) return findings;
  const latest = (search.index?.unread ?? new IdSet()).or(search.gaps.get("cut") ?? new IdSet());
  const matcher = new Matcher(findings);
  const large = new IdSet();
  await streamVersions(tx, latest.toArray(), (document) => {
    if (document.size > SEARCHED_BODY_BYTES) large.add(document.id);
    matcher.add(document);
  });
  matcher.flush();
  for (const [term, ids] of findings.found)
    if (term.field === "word") for (const id of await findElsewhere(tx, term.value, large.toArray())) ids.add(id);
  return findings;
}
