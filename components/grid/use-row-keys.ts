import type { RefObject } from "react";
import { useShortcuts } from "@/components/ui/use-shortcuts";

export const GRID_SHORTCUTS: [string, string][] = [
  ["/", "Search"],
  ["j k", "Next or previous row"],
  ["Enter", "Open the row"],
  ["x", "Select the row"],
  ["Shift Click", "Select a range"],
  ["r", "Requeue the selection, or the row"],
  ["d", "Delete the selection, or the row"],
  ["Esc", "Clear the selection"],
];

interface RowKeys {
  container: RefObject<HTMLElement | null>;
  onMove(): void;
  onToggle(id: string): void;
  onAction(action: "requeue" | "delete", id: string | undefined): void;
  onClear?(): void;
}

/** The current row is the one that has the focus, so screen readers follow and Enter opens it. */
export function useRowKeys({ container, onMove, onToggle, onAction, onClear }: RowKeys): void {
  const rows = (): HTMLElement[] => [...(container.current?.querySelectorAll<HTMLElement>("tr[data-id]") ?? [])];
  const currentIndex = (): number => rows().findIndex((row) => row.contains(document.activeElement));
  const currentId = (): string | undefined => rows()[currentIndex()]?.dataset.id;

  function move(step: number): void {
    const row = rows()[Math.max(currentIndex() + step, 0)];
    row?.querySelector("a")?.focus({ preventScroll: true });
    row?.scrollIntoView({ block: "nearest" });
    onMove();
  }

  useShortcuts({
    j: () => move(1),
    k: () => move(-1),
    x() {
      const id = currentId();
      if (id) onToggle(id);
    },
    r: () => onAction("requeue", currentId()),
    d: () => onAction("delete", currentId()),
    Escape: onClear,
  });
}
