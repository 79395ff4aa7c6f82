import type { Actor } from "@/lib/access/permissions";
import { inSlowSnapshot } from "@/lib/db/snapshot";
import { hasPlaceholder } from "@/lib/masks/placeholders";
import type { RecordFields } from "@/lib/search/field-values";
import { IdSet } from "@/lib/search/id-set";
import { readLens } from "@/lib/search/lens";
import { literalParts, type Match, presenceMatch, textOf } from "@/lib/search/matching";
import { describeUnread } from "@/lib/search/omissions";
import { ownOf } from "@/lib/search/own";
import { IndexReader } from "@/lib/search/reader";
import { fieldName } from "@/lib/search/store/columns";
import { type Place, placeNamed } from "@/lib/search/syntax";
import { fold } from "@/lib/search/text";
import { notFound } from "@/lib/support/errors";
import { readFields } from "./fields";
import { countMatches, narrowedTo, withFilter } from "./filter";
import { type Item, readItems } from "./items";
import { oldestFirst } from "./order";
import { type Position, positionOf, readPositions } from "./paging";
import { findSharedIds, ID_KINDS, ID_PLACES, type IdKind, idKey, type SharedId } from "./shared-ids";
import { STATES } from "./states";

export const MOST_RELATED = 100;
/** Each is one pass over the index. */
const MOST_IDS = 8;

export interface Related {
  /** The record's own. */
  ids: SharedId[];
  /** Oldest first. `shares` has the kinds of the record's ids that each has too. */
  items: (Item & { shares: IdKind[] })[];
  /** How many there are. When that is more than `items` holds, those are the nearest in time. */
  total: number;
  /** What could not be looked at. */
  omitted: string[];
}

/** The records that hold one id. */
interface Family {
  kinds: IdKind[];
  members: IdSet;
}

/** By the name that the index gives each place. */
const READERS = new Map(
  ID_PLACES.map(({ field, read }) => [
    presenceMatch({ place: placeNamed(field) as Place }).fields?.[0]?.name ?? "",
    read,
  ]),
);

/** Any place counts, since services pass one id on under different names: a trace id often becomes a correlation id. */
function idMatch(key: string): Match {
  return {
    fields: [...READERS.keys()].map((name) => ({ name, withInner: false })),
    // Jaeger leaves leading zeros out.
    fragments: literalParts(fold(key.replace(/^0+/, ""))),
    inColumn({ area, steps }) {
      const read = READERS.get(fold(fieldName(area, steps)));
      return read && { test: (entry) => idKey(read(textOf(entry)) ?? "") === key };
    },
  };
}

async function findFamilies(
  id: string,
  ids: SharedId[],
  actor: Actor,
): Promise<{ families: Family[]; unread: number }> {
  const keys = [...new Set(ids.map(({ value }) => idKey(value)))];
  return inSlowSnapshot(async (tx) => {
    // Of a large backlog, only the records that hold one text can be read.
    const index = await IndexReader.open(tx, await readLens(actor, tx), ids[0]?.value);
    const families: Family[] = [];
    for (const key of keys) {
      const kinds = ids.filter(({ value }) => idKey(value) === key).map(({ kind }) => kind);
      const members = await ownOf(tx, await index.find(idMatch(key)));
      families.push({ kinds, members: members.without(IdSet.of([Number(id)])) });
    }
    return { families, unread: index.unread.count() };
  });
}

/** The smallest family goes first, so that an id which half the store shares does not crowd out a trace of three. */
function chooseNearest(own: Position, families: Family[], actor: Actor): Promise<{ chosen: string[]; total: number }> {
  return withFilter({ state: "any" }, actor, async (open) => {
    const everything = { ...(await open.compile()), states: STATES };
    const distance = ({ at }: Position): number => Math.abs(at.getTime() - own.at.getTime());
    // Messages of one batch have the same time.
    const gap = ({ id }: Position): number => Math.abs(Number(id) - Number(own.id));
    const chosen: string[] = [];
    for (const { members } of families.toSorted((a, b) => a.members.count() - b.members.count())) {
      const [limit, left] = [MOST_RELATED - chosen.length, members.without(IdSet.of(chosen.map(Number)))];
      if (limit === 0 || left.isEmpty) continue;
      const [filter, around] = [narrowedTo(everything, left), [] as Position[]];
      for (const descending of [true, false])
        around.push(...(await readPositions(filter, { sort: "time", descending, after: own, limit })));
      around.sort((a, b) => distance(a) - distance(b) || gap(a) - gap(b));
      chosen.push(...around.slice(0, limit).map(({ id }) => id));
    }
    if (chosen.length < MOST_RELATED) return { chosen, total: chosen.length };
    const all = families.reduce((union, { members }) => union.or(members), new IdSet());
    return { chosen, total: await countMatches(narrowedTo(everything, all)) };
  });
}

function unreadParts(fields: RecordFields): string[] {
  const { hasBodyFields, hasProperties } = fields;
  const hasMaskedId = ID_PLACES.some(({ field }) => fields.get(field)?.some(hasPlaceholder));
  return [
    ...(hasMaskedId ? ["One of this message's ids is masked, so it was not used."] : []),
    ...(hasBodyFields ? [] : ["This message's body could not be read by field, so an id inside it was not used."]),
    ...(hasProperties ? [] : ["This message's headers and properties could not be read, so their ids were not used."]),
  ];
}

/** The other records, in any state, that have one of this record's correlation, conversation or trace ids. */
export async function readRelated(id: string, actor: Actor): Promise<Related> {
  const [fields] = (await readFields([id], actor)).values();
  const own = await positionOf(id, { sort: "time" });
  if (!fields || !own) throw notFound(`Message ${id}`);
  const found = findSharedIds((field) => fields.scalars(field));
  const ids = found.slice(0, MOST_IDS);
  const omitted = unreadParts(fields);
  if (found.length > MOST_IDS)
    omitted.push(`Only the first ${MOST_IDS} of this message's ${found.length} ids were used.`);
  if (ids.length === 0) return { ids, items: [], total: 0, omitted };

  const { families, unread } = await findFamilies(id, ids, actor);
  if (unread > 0) omitted.push(describeUnread(unread));
  const { chosen, total } = await chooseNearest(own, families, actor);
  const items = (await readItems(chosen, actor)).sort(oldestFirst).map((item) => {
    const shared = families.filter(({ members }) => members.has(Number(item.id))).flatMap(({ kinds }) => kinds);
    return { ...item, shares: ID_KINDS.filter((kind) => shared.includes(kind)) };
  });
  return { ids, items, total, omitted };
}
