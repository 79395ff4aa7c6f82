import { type Actor, requirePermission } from "@/lib/access/permissions";
import { gatherEvidence } from "@/lib/codec/evidence";
import { readProperties } from "@/lib/codec/properties";
import { isAlwaysRemoved } from "@/lib/codec/removed-headers";
import type { SourceHints } from "@/lib/codec/types";
import { prisma } from "@/lib/db/client";
import type { Transaction } from "@/lib/db/sql";
import { type OpenFilter, withFilter } from "@/lib/records/filter";
import type { Filter } from "@/lib/records/filter-schema";
import { fieldsOfBlock } from "@/lib/search/field-values";
import type { Lens } from "@/lib/search/lens";
import { auditingReveals } from "@/lib/search/reveals";
import { buildBlock } from "@/lib/search/store/blocks";
import type { Document } from "@/lib/search/store/document";
import { type Expression, placeNamed, termsOf } from "@/lib/search/syntax";
import { findIdField } from "./ids";
import { drawSamples } from "./sample";
import { Tally } from "./tally";
import { rankTraits, type Trait } from "./traits";

export interface Breakdown {
  total: number;
  /** The shares come from some of the messages, not from all. */
  sampled: boolean;
  /** How many others of the same queues and types there are. 0 when there was nothing to compare against. */
  baselineTotal: number;
  /** Most telling first. */
  items: Trait[];
  /** The body's field that best says which message this is. */
  idField: string | null;
  omitted: string[];
}

const MOST_ITEMS = 20;
/** So many are read first, to learn how many more fit into the bytes that a sample may have. */
const FIRST_FEW = 25;
const SAMPLE_BYTES = 4 * 1024 * 1024;

/** Knows the headers that were added when a message failed. They only repeat its cause. */
class FailureHeaders {
  private readonly known = new Map<string | undefined, boolean>();

  constructor(hints: SourceHints[]) {
    for (const { originHeader, errorHeader, errorTypeHeader, stackHeader } of hints)
      for (const name of [originHeader, errorHeader, errorTypeHeader, stackHeader]) this.known.set(name, true);
  }

  learnFrom({ properties, body }: Document): void {
    const unknown = readProperties(properties)?.headers.filter(({ name }) => !this.known.has(name)) ?? [];
    if (unknown.length === 0) return;
    const arrival = { sourceQueue: null, exchange: "", routingKey: Buffer.alloc(0), properties, body };
    const { reports } = gatherEvidence(arrival, {});
    for (const { name } of unknown)
      this.known.set(name, isAlwaysRemoved(name) || reports.some(({ removes }) => removes?.(name)));
  }

  has(name: string): boolean {
    return this.known.get(name) ?? false;
  }
}

async function tallyOf(tx: Transaction, ids: number[], lens: Lens, see: (document: Document) => void): Promise<Tally> {
  const tally = new Tally();
  async function read(some: number[]): Promise<number> {
    const { block } = await buildBlock(tx, some, [lens], { see });
    for (const [row, fields] of fieldsOfBlock(block).entries()) tally.add(block.ids[row] as number, fields);
    return block.bytes;
  }
  const bytesEach = (await read(ids.slice(0, FIRST_FEW))) / FIRST_FEW;
  await read(ids.slice(FIRST_FEW, Math.floor(SAMPLE_BYTES / bytesEach)));
  return tally;
}

/** All the messages that a search for a value finds have that value, which is no news. */
function repeatsSearch({ field, share }: Trait, expressions: Expression[]): boolean {
  const place = placeNamed(field);
  return (
    share === 1 &&
    termsOf(expressions).some((term) => {
      const searched = term.field === "has" ? term.place : term;
      return "path" in searched && searched.field === place?.field && searched.path === place.path;
    })
  );
}

/** What sets the filter's messages apart from the others of their queues and types. */
export async function readBreakdown(filter: Filter, actor: Actor): Promise<Breakdown> {
  requirePermission(actor, "bodies");
  return auditingReveals(actor, "a breakdown", (see) =>
    withFilter(filter, actor, (open) => breakDown(open, see), true),
  );
}

async function breakDown(open: OpenFilter, watch: (document: Document) => void): Promise<Breakdown> {
  const compiled = await open.compile();
  const { tx } = compiled;
  const drawn = await drawSamples(compiled);
  const hints = await prisma(tx).sourceHints.findMany();
  const failureHeaders = new FailureHeaders(hints.map((row) => row.hints as SourceHints));
  function see(document: Document): void {
    failureHeaders.learnFrom(document);
    watch(document);
  }
  const selected = await tallyOf(tx, drawn.selected.ids, open.search.lens, see);
  const others = await tallyOf(tx, drawn.others.ids, open.search.lens, see);
  const traits = rankTraits(
    selected,
    others,
    ({ area, keys }) => area !== "header" || !failureHeaders.has(keys[0] ?? ""),
  );
  return {
    total: drawn.selected.total,
    sampled: selected.messages < drawn.selected.total || others.messages < drawn.others.total,
    baselineTotal: others.messages > 0 ? drawn.others.total : 0,
    items: traits.filter((trait) => !repeatsSearch(trait, open.search.expressions)).slice(0, MOST_ITEMS),
    idField: findIdField(selected),
    omitted: await open.omitted(compiled),
  };
}
