// Which part of a split cause a failure belongs to, and what the parts are called.
import { type Actor, can } from "@/lib/access/permissions";
import { plainError } from "@/lib/codec/pattern";
import { CUT, PLACEHOLDER, placesOf } from "@/lib/codec/placeholders";
import { bounded } from "@/lib/codec/text";
import { type Cause, inGroup, type Part } from "@/lib/records/draft";
import { hash64 } from "@/lib/records/hashes";
import { fieldsOfBlock } from "@/lib/search/field-values";
import { CLEAR_LENS } from "@/lib/search/lens";
import { presenceMatch } from "@/lib/search/matching";
import { BlockBuilder } from "@/lib/search/store/blocks";
import type { Document } from "@/lib/search/store/document";
import { type Place, placeNamed } from "@/lib/search/syntax";
import type { Divider, Split } from "./plan";
import { valuesBetween } from "./templates";

/** Further values share one part. */
export const MOST_PARTS = 50;
const LONGEST_VALUE = 100;
/** A small compressed body can take most of a second to open, and a batch may hold a thousand. */
const LONGEST_READING_MS = 1000;

/** Hands over the content of as many of the items as it can, each with the item's index as its id. */
export type ContentSource<Item> = (items: Item[], take: (document: Document) => void) => Promise<void>;

export const dividerName = (by: Divider): string =>
  "field" in by ? by.field : (placesOf(by.pattern)[by.place - 1] as string);

export function partWith(by: Divider, kind: Part["kind"], value?: string): Part {
  return { kind, by: dividerName(by), value: value && bounded(value, LONGEST_VALUE), isContent: "field" in by };
}

/** An error that does not fit the pattern came into the cause by a merge. */
function partsByPlace(by: Extract<Divider, { place: number }>, errors: (string | null)[]): Part[] {
  const gaps = new RegExp(`${PLACEHOLDER.source}|${CUT}`, "g");
  const pieces = by.pattern.split(gaps);
  const places = [...by.pattern.matchAll(gaps)].flatMap(([gap], index) => (gap === CUT ? [] : index));
  return errors.map((error) => {
    const value = valuesBetween(pieces, plainError(error ?? ""))?.[places[by.place - 1] as number];
    return value === undefined ? partWith(by, "other") : partWith(by, "value", value);
  });
}

/** Reads the field as the search index does, so that a part holds what a search for its value finds. */
function partsInBlock(field: string, builder: BlockBuilder): Map<number, Part> {
  const match = presenceMatch({ place: placeNamed(field) as Place });
  const block = builder.finish((path) => path.area === "gap" || match.inColumn(path) !== undefined);
  return new Map(
    fieldsOfBlock(block).map((fields, row) => {
      const values = fields.get(field);
      const part = values?.length
        ? partWith({ field }, "value", [...new Set(values)].sort().join(", "))
        : partWith({ field }, values ? "absent" : "unreadable");
      return [block.ids[row] as number, part];
    }),
  );
}

async function partsByField<Item>(
  field: string,
  items: Item[],
  source: ContentSource<Item>,
): Promise<(Part | undefined)[]> {
  const builder = new BlockBuilder([CLEAR_LENS], LONGEST_READING_MS);
  await source(items, (document) => builder.add(document));
  const parts = partsInBlock(field, builder);
  return items.map((_, index) => parts.get(index));
}

/** The part that one message belongs to. */
export function partOfDocument(by: Divider, document: Document): Part | undefined {
  if ("place" in by) return partsByPlace(by, [document.errorMessage?.toString() ?? null])[0];
  const builder = new BlockBuilder([CLEAR_LENS]);
  builder.add(document);
  return partsInBlock(by.field, builder).get(document.id);
}

/** For each item in turn; undefined for one that there was no time to read. */
export async function readParts<Item extends { errorMessage: string | null }>(
  by: Divider,
  items: Item[],
  source: ContentSource<Item>,
): Promise<(Part | undefined)[]> {
  if ("field" in by) return partsByField(by.field, items, source);
  return partsByPlace(
    by,
    items.map(({ errorMessage }) => errorMessage),
  );
}

export const partKey = ({ kind, value }: Part): string => `${kind} ${value ?? ""}`;

export const groupOfPart = ({ salt }: Split, part: Part): bigint => hash64(`${salt} ${partKey(part)}`);

export const inPart = (cause: Cause, split: Split, part: Part): Cause =>
  inGroup({ ...cause, part: [...(cause.part ?? []), part] }, groupOfPart(split, part));

function partInWords({ kind, by, value, isContent }: Part, actor: Actor): string {
  if (kind === "overflow") return "Other errors, past this queue's limit of causes";
  if (isContent && !can(actor, "bodies")) return "Split by a field that you may not see";
  if (kind === "value") return `${by} = ${value || '""'}`;
  return { absent: `${by} is absent`, unreadable: `${by} could not be read`, other: `${by} has another value` }[kind];
}

/** Null for a cause that is whole. */
export const describeParts = (parts: Part[] | null | undefined, actor: Actor): string | null =>
  parts ? [...new Set(parts.map((part) => partInWords(part, actor)))].join(", ") : null;
