import { type Actor, can, requirePermission } from "@/lib/access/permissions";
import { queryOne, type Sql, sql } from "@/lib/db/sql";
import { formatCount, formatNumber } from "@/lib/support/format";
import { BODY_MARK } from "./document";
import { catchUp } from "./indexer";
import { contains, wildcard } from "./like";
import { parseSearch, type Term } from "./syntax";
import { textHits } from "./text-hits";

/** `cause` holds conditions on `c` alone, which running totals can answer; `message` those on `m`. */
export interface Conditions {
  cause: Sql[];
  message: Sql[];
  /** A query for the `(message_id, attempt)` pairs whose text matches. */
  hits?: Sql;
  /** What the search could not look at, in words. */
  omitted: string[];
}

async function describeOmissions(backlog: number, onlyWords: boolean, seesBodies: boolean): Promise<string[]> {
  if (!seesBodies) return ["Bodies and headers were not searched: your role may not see them."];
  const omitted: string[] = [];
  const waiting = `${formatNumber(backlog)} recent messages are still being indexed`;
  if (backlog > 0) {
    omitted.push(
      onlyWords
        ? `${waiting}. Their plain text was searched, but not what is compressed, encoded or in another charset.`
        : `${waiting}, and header and body fields could not be matched in them.`,
    );
  }
  const cut = await queryOne<{ n: number }>(sql`SELECT count(*)::int AS n FROM search_text WHERE is_cut`);
  if (cut?.n)
    omitted.push(
      `${formatCount(cut.n, "large body was", "large bodies were")} searched only in the first megabyte, and not by field.`,
    );
  return omitted;
}

export async function searchConditions(text: string, actor: Actor): Promise<Conditions> {
  const conditions: Conditions = { cause: [], message: [], omitted: [] };
  const textTerms: Term[] = [];
  for (const term of parseSearch(text)) {
    if (term.field === "queue") conditions.cause.push(sql`c.queue LIKE ${wildcard(term.value)}`);
    else if (term.field === "reason") conditions.cause.push(sql`c.reason ILIKE ${wildcard(term.value)}`);
    else if (term.field === "type") conditions.cause.push(sql`c.message_type ILIKE ${contains(term.value)}`);
    else if (term.field === "key") conditions.message.push(sql`m.routing_key LIKE ${wildcard(term.value)}`);
    else if (term.field === "after") conditions.message.push(sql`m.at >= ${term.time}`);
    else if (term.field === "before") conditions.message.push(sql`m.at < ${term.time}`);
    else if (term.field === "error") conditions.message.push(errorCondition(term.value));
    else textTerms.push(term);
  }
  if (textTerms.length === 0) return conditions;

  const onlyWords = textTerms.every((term) => term.field === "word");
  if (!onlyWords) requirePermission(actor, "bodies");
  const seesBodies = can(actor, "bodies");
  const backlog = await catchUp();
  conditions.hits = textHits(textTerms, seesBodies, backlog);
  conditions.omitted = await describeOmissions(backlog, onlyWords, seesBodies);
  return conditions;
}

/** The cause settles most matches; the rest need the message's own text, with nothing masked. */
function errorCondition(value: string): Sql {
  const pattern = contains(value);
  return sql`(m.cause_id IN (SELECT id FROM cause WHERE error_type ILIKE ${pattern}
                           OR regexp_replace(pattern, '<[a-z#]+>', ${BODY_MARK}, 'g') ILIKE ${pattern})
    OR (m.cause_id IN (SELECT id FROM cause WHERE pattern IS NOT NULL)
        AND EXISTS (SELECT FROM payload p WHERE p.message_id = m.id AND p.attempt = m.attempts AND p.error_message ILIKE ${pattern})))`;
}
