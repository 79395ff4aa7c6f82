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
  onMove?(): void;
  onToggle?(id: string): void;
  onAction(action: "requeue" | "delete", id: string | undefined): void;
  onClear?(): void;
}

/** For rows with a `data-id`. The current one is the one that has the focus, so screen readers follow and Enter opens it. */
export function useRowKeys({ onMove, onToggle, onAction, onClear }: RowKeys): void {
  const rows = (): HTMLElement[] => [...document.querySelectorAll<HTMLElement>("tr[data-id]")];
  const currentIndex = (): number => rows().findIndex((row) => row.contains(document.activeElement));
  const currentId = (): string | undefined => rows()[currentIndex()]?.dataset.id;

  function move(step: number): void {
    const row = rows()[Math.max(currentIndex() + step, 0)];
    row?.querySelector("a")?.focus({ preventScroll: true });
    row?.scrollIntoView({ block: "nearest" });
    onMove?.();
  }

  useShortcuts({
    j: () => move(1),
    k: () => move(-1),
    x() {
      const id = currentId();
      if (id) onToggle?.(id);
    },
    r: () => onAction("requeue", currentId()),
    d: () => onAction("delete", currentId()),
    Escape: onClear,
  });
}
