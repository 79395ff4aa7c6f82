import { ChevronLeft, ChevronRight, ChevronsLeft } from "lucide-react";
import type { ReactNode } from "react";
import { IconButton } from "./button";

interface PagerProps {
  atStart: boolean;
  atEnd: boolean;
  onFirst(): void;
  /** Absent for a list whose cursors lead only forward. */
  onPrevious?(): void;
  onNext(): void;
  /** What the list holds. Without it, a list of one page has no pager. */
  summary?: ReactNode;
  children?: ReactNode;
}

/** The foot of a list in a `flush` panel. */
export function Pager({ atStart, atEnd, onFirst, onPrevious, onNext, summary, children }: PagerProps): ReactNode {
  if (atStart && atEnd && !summary) return null;
  return (
    <nav aria-label="Pages" className="flex items-center gap-1 border-t py-1.5 pr-2 pl-4">
      <span className="flex-1 text-muted tabular-nums">{summary}</span>
      {children}
      <IconButton icon={ChevronsLeft} label="First page" disabled={atStart} onClick={onFirst} />
      {onPrevious && <IconButton icon={ChevronLeft} label="Previous page" disabled={atStart} onClick={onPrevious} />}
      <IconButton icon={ChevronRight} label="Next page" disabled={atEnd} onClick={onNext} />
    </nav>
  );
}
