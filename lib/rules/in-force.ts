import { enforcedScope, scopeChecked } from "@/lib/db/scoping";
import { query, sql, type Transaction } from "@/lib/db/sql";
import { NO_MASKS } from "@/lib/masks/masks";
import { loadMasks } from "@/lib/masks/store";
import { loadProtobufTypes } from "@/lib/protobuf/loader";
import { CAUSE_OF_RULE, followed } from "@/lib/records/cause-links";
import { type Audience, lensOf, seesAll } from "@/lib/search/lens";
import type { Scope } from "@/lib/support/scope";
import { throughLens } from "./lens";
import { compileMatch, type Matcher } from "./match";
import type { Definition, Match } from "./schemas";
import { IN_FORCE } from "./settings";
import type { NamedRule } from "./waiting";

export interface ActiveRule extends NamedRule {
  position: number;
  definition: Definition;
  paused: boolean;
  /** The scope of whoever saved it. */
  sendsWithin: Scope;
  matcher: Matcher;
  /** The database's clock, which alone decides what is due. */
  now: Date;
}

const MOST_CACHED = 1000;
const matchers = new Map<string, Matcher>();

function matcherOf(match: Match, groups: string[]): Matcher {
  const key = JSON.stringify([match, groups]);
  if (matchers.size >= MOST_CACHED) matchers.clear();
  const matcher = matchers.get(key) ?? compileMatch(match, groups);
  matchers.set(key, matcher);
  return matcher;
}

/** In order. Read for each batch, so that a change holds from its commit on, in every worker. */
export async function readRulesInForce(tx?: Transaction): Promise<ActiveRule[]> {
  const rows = await query<Omit<ActiveRule, "matcher"> & { groups: string[]; audience: Audience }>(
    sql`SELECT id, name, position, definition, audience, sends_within AS "sendsWithin",
               paused_at IS NOT NULL AS paused, clock_timestamp() AS now,
               CASE WHEN definition->'match' ? 'cause' THEN ARRAY(SELECT id FROM (${followed(sql`SELECT ${CAUSE_OF_RULE}`)}) f ORDER BY 1) ELSE '{}' END AS groups
        FROM rule r WHERE ${IN_FORCE} ORDER BY position`,
    tx,
  );
  const masks = rows.some(({ audience }) => audience !== "full") ? await loadMasks(tx) : NO_MASKS;
  const hidesAny = rows.some(({ audience }) => !seesAll(lensOf(audience, masks)));
  const typesOf = hidesAny ? await loadProtobufTypes(tx) : () => undefined;
  return rows.map(({ groups, audience, ...row }) => ({
    ...row,
    matcher: throughLens(matcherOf(row.definition.match, groups), lensOf(audience, masks), typesOf),
  }));
}

/** For saying which rule would take a message. That may be one which the caller cannot see, and must not be told of. */
export async function readRivalRules(): Promise<(ActiveRule & { isHidden: boolean })[]> {
  const all = await scopeChecked(readRulesInForce);
  const seen = enforcedScope() ? await readRulesInForce() : all;
  return all.map((rule) => ({ ...rule, isHidden: !seen.some(({ id }) => id === rule.id) }));
}
