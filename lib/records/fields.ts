import { type Actor, requirePermission } from "@/lib/access/permissions";
import { inSnapshot } from "@/lib/db/snapshot";
import { masksFor } from "@/lib/masks/store";
import { fieldValues, type RecordFields } from "@/lib/search/field-values";
import { liesInMasked, readLens } from "@/lib/search/lens";
import { auditingReveals } from "@/lib/search/reveals";

const MOST_VALUES = 10;
const LONGEST_VALUE = 200;

/** A field of one record. One in an array has several values, and one that is absent has none. */
export interface Cell {
  /** The first few, each cut short. */
  values: string[];
  count: number;
}

export interface Cells {
  id: string;
  /** Null where the record could not be read, so that the field may or may not be there. */
  fields: Record<string, Cell | null>;
}

/** Of each record's latest arrival. It leaves out records that do not exist, and those past the bytes that are read at most. */
export async function readFields(ids: string[], actor: Actor): Promise<Map<number, RecordFields>> {
  requirePermission(actor, "list");
  requirePermission(actor, "bodies");
  const wanted = ids.map(Number).filter(Number.isSafeInteger);
  const subject = ids.length === 1 ? `fields of message ${ids[0]}` : "fields of a list of messages";
  return auditingReveals(actor, subject, (see) =>
    inSnapshot(async (tx) => fieldValues(tx, wanted, await readLens(actor, tx), see)),
  );
}

const cut = (value: string): string => (value.length > LONGEST_VALUE ? `${value.slice(0, LONGEST_VALUE)}…` : value);

function cellOf(values: string[] | undefined): Cell | null {
  return values ? { values: values.slice(0, MOST_VALUES).map(cut), count: values.length } : null;
}

/** In the order of `ids`. */
export async function readCells(ids: string[], names: string[], actor: Actor): Promise<Cells[]> {
  const records = await readFields([...new Set(ids)], actor);
  const masks = await masksFor(actor);
  function valuesOf(id: string, name: string): string[] | undefined {
    const values = records.get(Number(id))?.get(name);
    // A field inside a masked one would seem absent.
    return values?.length === 0 && liesInMasked(name, masks) ? undefined : values;
  }
  return ids.map((id) => ({ id, fields: Object.fromEntries(names.map((name) => [name, cellOf(valuesOf(id, name))])) }));
}
