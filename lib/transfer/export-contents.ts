import type { Actor } from "@/lib/access/permissions";
import { formatNumber } from "@/lib/support/format";
import type { FrozenSet } from "./frozen-set";

/** What each format is given to write. */
export interface ExportContents {
  actor: Actor;
  set: FrozenSet;
  /** What the search could not look at. */
  omitted: string[];
}

/** Why an export that ran to its end, with `written` records, may lack some that were asked for. */
export function gapsIn({ set, omitted }: ExportContents, written: number): string[] {
  const purged = set.count - written;
  if (purged === 0) return omitted;
  return [...omitted, `${formatNumber(purged)} of the selected messages were purged while the export ran.`];
}
