import { functionalUpdate, type OnChangeFn, type RowSelectionState } from "@tanstack/react-table";
import { useState } from "react";

interface GridSelection {
  rows: RowSelectionState;
  /** Everything that matches the view, on all its pages. */
  everything: boolean;
  setRows: OnChangeFn<RowSelectionState>;
  selectEverything(shownIds: string[]): void;
  clear(): void;
}

const NOTHING = { view: "", rows: {}, everything: false };

/** A selection belongs to one `view`, and ends with it. */
export function useSelection(view: string): GridSelection {
  const [picked, setPicked] = useState(NOTHING);
  // Forgotten, not just hidden, or going back to the view would bring back a selection of rows that have moved on.
  if (picked !== NOTHING && picked.view !== view) setPicked(NOTHING);
  const { rows, everything } = picked;
  return {
    rows,
    everything,
    setRows: (updater) => setPicked({ view, rows: functionalUpdate(updater, rows), everything: false }),
    selectEverything: (shownIds) =>
      setPicked({ view, rows: Object.fromEntries(shownIds.map((id) => [id, true])), everything: true }),
    clear: () => setPicked(NOTHING),
  };
}
