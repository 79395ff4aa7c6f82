import type { Edit, EditableHeader } from "@/lib/codec/edit";
import type { FieldType } from "@/lib/codec/fields";

export interface HeaderRow {
  key: number;
  name: string;
  type: FieldType;
  value: string;
  removed: boolean;
  /** Absent for a row that was added. */
  original?: EditableHeader;
}

export const rowsOf = (headers: EditableHeader[]): HeaderRow[] =>
  headers.map((original, key) => ({ ...original, key, removed: false, original }));

export function isChanged({ original, name, type, value, removed }: HeaderRow): boolean {
  if (!original) return name !== "" || value !== "";
  return removed || type !== original.type || value !== original.value;
}

/** Only what was touched, so that every other header keeps its bytes. */
export function headerChanges(rows: HeaderRow[]): NonNullable<Edit["headers"]> {
  return rows
    .filter(isChanged)
    .map(({ name, type, value, removed }) =>
      removed ? { action: "remove", name } : { action: "set", name, type, value },
    );
}

export function nameProblem(row: HeaderRow, rows: HeaderRow[]): string | undefined {
  if (row.original || !isChanged(row)) return undefined;
  if (row.name === "") return "Give this header a name.";
  const taken = rows.some(({ key, name, removed }) => key < row.key && name === row.name && !removed);
  return taken ? "There is already a header with this name." : undefined;
}
