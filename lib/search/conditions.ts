// Turns a search into conditions in SQL. What the index answers arrives there as a set of ids.
import type { Actor } from "@/lib/access/permissions";
import { allOf, anyOf, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { MASKED } from "@/lib/masks/placeholders";
import { IdSet } from "./id-set";
import { type Lens, readLens, seesAll, seesBodies } from "./lens";
import { contains, wildcard } from "./like";
import { errorMatch, gapMatch, keyMatch, literalParts, presenceMatch, valueMatch } from "./matching";
import { IndexReader } from "./reader";
import { checkTerms, placeOf } from "./refusals";
import type { Gap } from "./store/document";
import { type Expression, isOnCause, type Term, termsOf } from "./syntax";
import { findWord } from "./words";

/** `cause` holds conditions on `c` alone, which running totals can answer. The others are on `m`. */
export interface Conditions {
  cause: Sql[];
  /** Kept apart from `message`, since the time index serves them. */
  period: Sql[];
  message: Sql[];
  /** Only these records can match. */
  hits?: IdSet;
}

/** A routing key may repeat a masked value, and only the index has it without that. */
const isIndexed = ({ field }: Term, { masks }: Lens): boolean =>
  field === "key" ? !masks.isEmpty : !["queue", "reason", "type", "after", "before"].includes(field);

/** The gaps that keep a record from answering the term either way. */
function gapsOf(term: Term, lens: Lens): Gap[] {
  const ofBody: Gap[] = seesAll(lens) ? ["cut", "unopened"] : ["cut", "unopened", "masked"];
  if (placeOf(term)?.field === "body") return [...ofBody, "broken"];
  if (term.field === "error" || term.field === "key" || !seesBodies(lens)) return [];
  return term.field === "word" ? [...ofBody, "properties"] : ["properties"];
}

function plainCondition(term: Term): Sql {
  if ("time" in term) return term.field === "after" ? sql`m.at >= ${term.time}` : sql`m.at < ${term.time}`;
  const { value } = term as { value: string };
  if (term.field === "queue") return sql`c.queue LIKE ${wildcard(value)}`;
  if (term.field === "reason") return sql`c.reason ILIKE ${wildcard(value)}`;
  return term.field === "type"
    ? sql`c.message_type ILIKE ${contains(value)}`
    : sql`m.routing_key LIKE ${wildcard(value)}`;
}

function causeCondition(expression: Expression): Sql {
  if (!("of" in expression)) return plainCondition(expression);
  if (expression.field === "not") return sql`(${causeCondition(expression.of)}) IS NOT TRUE`;
  return (expression.field === "all" ? allOf : anyOf)(expression.of.map(causeCondition));
}

export const ofCauses = (conditions: Sql[]): Sql =>
  sql`m.cause_id IN (SELECT id FROM cause c WHERE ${allOf(conditions)})`;

const asSql = (answer: IdSet | Sql): Sql => (answer instanceof IdSet ? answer.holds(sql`m.id`) : answer);

/** The longest text that every match must hold. */
function soughtText(expressions: Expression[], lens: Lens): string | undefined {
  const texts = expressions.flatMap((term) =>
    "value" in term && isIndexed(term, lens) && !("comparison" in term && term.comparison)
      ? literalParts(term.value)
      : [],
  );
  return texts.sort((a, b) => b.length - a.length)[0];
}

/** One search, asked of one snapshot. */
export class Search {
  /** The records that some term could not look into. */
  readonly gaps = new Map<Gap, IdSet>();
  /** What each term found, in any team's records. */
  readonly found = new Map<Term, IdSet>();

  /** Records that match a term where the index does not look. An erasure sets this before it asks for the conditions. */
  foundElsewhere = new Map<Term, IdSet>();

  private constructor(
    private readonly tx: Transaction,
    readonly expressions: Expression[],
    readonly lens: Lens,
    /** Absent when no term needs it. */
    readonly index: IndexReader | undefined,
  ) {}

  static async open(tx: Transaction, expressions: Expression[], actor: Actor): Promise<Search> {
    const lens = await readLens(actor, tx);
    const terms = termsOf(expressions).filter((term) => isIndexed(term, lens));
    checkTerms(terms, actor, lens.masks);
    const index = terms.length > 0 ? await IndexReader.open(tx, lens, soughtText(expressions, lens)) : undefined;
    const search = new Search(tx, expressions, lens, index);
    for (const gap of new Set(terms.flatMap((term) => gapsOf(term, lens))))
      search.gaps.set(gap, await (index as IndexReader).find(gapMatch(gap)));
    return search;
  }

  /** The records whose routing key repeats a masked value, or may do so. */
  async findMaskedKeys(): Promise<IdSet> {
    if (this.lens.masks.isEmpty) return new IdSet();
    const index = this.index ?? (await IndexReader.open(this.tx, this.lens, undefined));
    return (await index.find(keyMatch(`*${MASKED}*`))).or(index.unread);
  }

  private find(term: Term, after: Date | undefined): Promise<IdSet> {
    const index = this.index as IndexReader;
    if (term.field === "word") return findWord(index, term.value, after);
    if (term.field === "has") return index.find(presenceMatch(term), after);
    if ("path" in term) return index.find(valueMatch(term), after);
    const { value } = term as { value: string };
    return index.find(term.field === "key" ? keyMatch(value) : errorMatch(value), after);
  }

  /** Negation is carried down to the terms: a record that could not be looked into matches neither a term nor its opposite. */
  private async answer(expression: Expression, isNegated: boolean, after: Date | undefined): Promise<IdSet | Sql> {
    if (isOnCause(expression))
      return ofCauses([causeCondition(isNegated ? { field: "not", of: expression } : expression)]);
    if (expression.field === "not") return this.answer(expression.of, !isNegated, after);
    if ("of" in expression) {
      const answers: (IdSet | Sql)[] = [];
      for (const inner of expression.of) answers.push(await this.answer(inner, isNegated, after));
      const needsAll = (expression.field === "all") !== isNegated;
      if (!answers.every((answer) => answer instanceof IdSet)) return (needsAll ? allOf : anyOf)(answers.map(asSql));
      return answers.reduce((a, b) => (needsAll ? a.and(b) : a.or(b)));
    }
    if (!isIndexed(expression, this.lens))
      return isNegated ? sql`NOT (${plainCondition(expression)})` : plainCondition(expression);
    const found = await this.find(expression, after);
    if (!after) this.found.set(expression, found);
    if (!isNegated) return found.or(this.foundElsewhere.get(expression) ?? new IdSet());
    const unknown = gapsOf(expression, this.lens).map((gap) => this.gaps.get(gap) as IdSet);
    return sql`NOT ${asSql(unknown.reduce((a, b) => a.or(b), found.or((this.index as IndexReader).unread)))}`;
  }

  /** With `after`, only for the records that failed later, which spares reading the older blocks. */
  async conditions(after?: Date): Promise<Conditions> {
    const conditions: Conditions = { cause: [], period: after ? [sql`m.at > ${after}`] : [], message: [] };
    for (const expression of this.expressions) {
      if (isOnCause(expression)) conditions.cause.push(causeCondition(expression));
      else if ("time" in expression) conditions.period.push(plainCondition(expression));
      else {
        const answer = await this.answer(expression, false, after);
        if (answer instanceof IdSet) conditions.hits = conditions.hits?.and(answer) ?? answer;
        else conditions.message.push(answer);
      }
    }
    return conditions;
  }
}
