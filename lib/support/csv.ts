import { stringify } from "csv-stringify/sync";

export const CSV_TYPE = "text/csv; charset=utf-8";

/** Rows of a file in which no cell runs as a formula. The `first` rows come with the mark and the header. */
export function csvRows(records: object[], columns: string[], first: boolean): string {
  // Every cell is quoted, or a spreadsheet that splits at semicolons would find a formula inside one.
  return stringify(records, { columns, header: first, bom: first, quoted: true, escape_formulas: true });
}
