// How an export says that it lacks messages, or values.
import { formatNumber } from "@/lib/support/format";

/** The entries that may follow the bodies in a ZIP, in this order. */
export const DETAILS_FILE = "messages.ndjson";
export const MASKED_FILE = "MASKED.txt";
export const GAPS_FILE = "INCOMPLETE.txt";
/** The start of the last row of a CSV. */
export const GAP_NOTE = "INCOMPLETE: ";
export const BROKE_OFF_NOTE = `${GAP_NOTE}the export broke off here`;

export const MASKED_NOTE =
  "Masked values are written as [masked]. A message that has one is not the original, and cannot be imported.";

export const purgedNote = (count: number): string =>
  `${formatNumber(count)} of the selected messages were purged while the export ran.`;
