import { useShortcuts } from "@/components/ui/use-shortcuts";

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
