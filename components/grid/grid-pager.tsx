import { ChevronLeft, ChevronRight, ChevronsLeft } from "lucide-react";
import type { ReactNode } from "react";
import { IconButton } from "@/components/ui/button";
import { Select } from "@/components/ui/input";
import type { Page } from "@/lib/records/list";
import { formatCount, formatNumber } from "@/lib/support/format";
import type { ViewState } from "./use-view";

const SIZES = ["25", "50", "100", "250"];

export function Pager({ page, view, change }: { page: Page } & Pick<ViewState, "view" | "change">): ReactNode {
  const { items, total, previousCursor, nextCursor } = page;
  return (
    <nav aria-label="Pages" className="flex items-center gap-1 border-t py-1.5 pr-2 pl-4">
      <span className="flex-1 text-muted tabular-nums">
        {items.length < total && `${formatNumber(items.length)} of `}
        {formatCount(total, "message")}
      </span>
      <Select
        aria-label="Rows on a page"
        className="mr-2"
        value={view.limit ?? "50"}
        onChange={({ target }) => change({ limit: target.value === "50" ? null : target.value })}
      >
        {SIZES.map((size) => (
          <option key={size} value={size}>
            {size} rows
          </option>
        ))}
      </Select>
      <IconButton icon={ChevronsLeft} label="First page" disabled={!previousCursor} onClick={() => change({})} />
      <IconButton
        icon={ChevronLeft}
        label="Previous page"
        disabled={!previousCursor}
        onClick={() => change({ cursor: previousCursor })}
      />
      <IconButton
        icon={ChevronRight}
        label="Next page"
        disabled={!nextCursor}
        onClick={() => change({ cursor: nextCursor })}
      />
    </nav>
  );
}
