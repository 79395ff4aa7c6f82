import type { Shown, Sight } from "@/lib/masks/sight";
import { purgedNote } from "./export-notes";
import type { FrozenSet } from "./frozen-set";

/** What each format is given to write. */
export interface ExportContents {
  sight: Sight;
  /** To be awaited before a message is written, since it audits a reveal. */
  admit(shown: Shown): Promise<void>;
  set: FrozenSet;
  /** What the search could not look at. */
  omitted: string[];
}

/** Why an export that ran to its end, with `written` records, may lack some that were asked for. */
export function gapsIn({ set, omitted }: ExportContents, written: number): string[] {
  const purged = set.count - written;
  return purged === 0 ? omitted : [...omitted, purgedNote(purged)];
}
