// Which records an erasure takes, which values it then removes from other texts, and what it has to leave.

import { type Actor, requirePermission } from "@/lib/access/permissions";
import { ALERT_MESSAGE_TYPE } from "@/lib/alerts/kinds";
import { queryRow, sql } from "@/lib/db/sql";
import { masksFor } from "@/lib/masks/store";
import { type CompiledFilter, countMatches, narrowedTo, type OpenFilter, withFilter } from "@/lib/records/filter";
import type { Filter, Selection } from "@/lib/records/filter-schema";
import { describeFilter } from "@/lib/records/filter-words";
import { rowsOf, type SelectedRows, withSelection } from "@/lib/records/selection";
import { STATES } from "@/lib/records/states";
import { Search } from "@/lib/search/conditions";
import type { IdSet } from "@/lib/search/id-set";
import { describeOmissions, describeUnread } from "@/lib/search/omissions";
import { tellsOfContent } from "@/lib/search/others-searches";
import { parseSearch, type Term, termsOf } from "@/lib/search/syntax";
import { formatCount } from "@/lib/support/format";
import { savePlan } from "./plan";
import { isLongEnough, type Sought, valueIn, wantedTerms } from "./values";
import { findInVersions } from "./versions";

/** A term counts for a record when any of its attempts or edits matches it. What is excluded goes by the latest, as ever. */
async function compileDeeply(
  open: OpenFilter,
  state: Filter["state"],
  otherTerms: Term[] = [],
): Promise<{ compiled: CompiledFilter; deeper: Map<Term, IdSet> }> {
  const { tx, search } = open;
  const terms = [...search.expressions.flatMap((expression) => wantedTerms(expression)), ...otherTerms];
  const { found: deeper, gaps } = await findInVersions(tx, search, terms);
  search.foundElsewhere = deeper;
  const compiled = await open.compile();
  for (const [gap, ids] of gaps) search.gaps.set(gap, ids);
  return { compiled: state === "any" ? { ...compiled, states: STATES } : compiled, deeper };
}

export const countErasable = (filter: Filter, actor: Actor): Promise<number> =>
  withFilter(filter, actor, async (open) => countMatches((await compileDeeply(open, filter.state)).compiled));

/** How many of these records the erasure leaves. Nixie's own alerts do not count, since it takes those in any case. */
async function countLeft(some: CompiledFilter, selected: CompiledFilter): Promise<number> {
  const { n } = await queryRow<{ n: number }>(
    sql`SELECT count(*)::int AS n FROM (
          SELECT id FROM (${rowsOf(some)}) among
          WHERE cause_id NOT IN (SELECT id FROM cause WHERE reason = 'scheduled' AND message_type = ${ALERT_MESSAGE_TYPE})
          EXCEPT SELECT id FROM (${rowsOf(selected)}) taken) staying`,
    selected.tx,
  );
  return n;
}

const TOO_SHORT =
  "What you searched for is so short that it could turn up anywhere. Notes, rules and announcements that mention it stay as they are.";

const heldByOthers = (count: number): string =>
  `What you searched for is also in ${formatCount(count, "message")} that this erasure leaves. ` +
  "Notes, rules and announcements that mention it stay as they are.";

async function select(
  open: OpenFilter,
  { state }: Filter,
  actor: Actor,
): Promise<{ compiled: CompiledFilter; sought: Sought[]; cautions: string[] }> {
  const { tx } = open;
  const { expressions } = open.search;
  const named = expressions.map((expression) =>
    wantedTerms(expression).flatMap((term) => {
      const value = valueIn(term);
      return value ? { value, word: { field: "word", value: value.text } as const } : [];
    }),
  );
  const words = named.flat().flatMap(({ value, word }) => (isLongEnough(value) ? word : []));
  const { compiled, deeper } = await compileDeeply(open, state, words);
  const probe = await Search.open(tx, words, actor);
  await probe.conditions();

  const everything = { ...compiled, states: STATES, cause: [], period: [], message: [], fewHits: undefined };
  const groups: Sought[][] = [];
  let mostLeft = 0;
  for (const alternatives of named) {
    const group: Sought[] = [];
    for (const { value, word } of alternatives) {
      const holders = deeper.get(word);
      const left =
        holders && (await countLeft(narrowedTo(everything, holders.or(probe.found.get(word) as IdSet)), compiled));
      group.push({ ...value, isDistinctive: left === 0 });
      mostLeft = Math.max(mostLeft, left ?? 0);
    }
    groups.push(group);
  }
  // Beside a distinctive value, a term such as `body.country:GR` only narrows the search.
  const telling = groups.filter((group) => group.some(({ isDistinctive }) => isDistinctive));
  const sought = (telling.length > 0 ? telling : groups).flat();
  const staying = sought.filter(({ isDistinctive }) => !isDistinctive);

  // The records that wait for the indexer were read, but an excluding term cannot judge them.
  const excludes = termsOf(expressions).length > expressions.flatMap((one) => wantedTerms(one)).length;
  const unread = describeUnread(open.search.index?.unread.count() ?? 0);
  const inView = { ...compiled, message: [], fewHits: undefined };
  const omitted = await describeOmissions(open.search, (ids) => countLeft(narrowedTo(inView, ids), compiled));
  const cautions = [
    ...omitted.filter((text) => excludes || !text.startsWith(unread)),
    ...(staying.some(isLongEnough) ? [heldByOthers(mostLeft)] : staying.length > 0 ? [TOO_SHORT] : []),
  ];
  return { compiled, sought, cautions };
}

/** An erasure by somebody who cannot search everywhere would look complete, and leave messages behind. */
async function requireFullSight(actor: Actor, q: string): Promise<void> {
  if (!termsOf(parseSearch(q)).some(tellsOfContent)) return;
  requirePermission(actor, "bodies");
  if (!(await masksFor(actor)).isEmpty) requirePermission(actor, "unmasked");
}

/** As `withSelection`, for `work` that makes an erase job. The job's description never holds the values. */
export async function withErasable<Job extends { id: string }>(
  selection: Selection,
  defaultState: Filter["state"],
  actor: Actor,
  work: (selected: SelectedRows) => Promise<Job>,
): Promise<Job> {
  if (!selection.filter) {
    return withSelection(selection, defaultState, actor, async (selected) => {
      const job = await work(selected);
      await savePlan(selected.tx, job.id, { filter: null, sought: [], cautions: [] });
      return job;
    });
  }
  const filter = { ...selection.filter, state: selection.filter.state ?? defaultState };
  await requireFullSight(actor, filter.q ?? "");
  const { bare: scope } = await describeFilter(filter);
  return withFilter(filter, actor, async (open) => {
    const { compiled, sought, cautions } = await select(open, filter, actor);
    const job = await work({ tx: compiled.tx, rows: rowsOf(compiled), scope, omitted: cautions });
    await savePlan(compiled.tx, job.id, { filter, sought, cautions });
    return job;
  });
}
