import type { ReactNode } from "react";
import { Select } from "@/components/ui/input";
import { Pager } from "@/components/ui/pager";
import type { Page } from "@/lib/records/list";
import { formatCount, formatNumber } from "@/lib/support/format";
import type { ViewState } from "./use-view";

const SIZES = ["25", "50", "100", "250"];

export function GridPager({ page, view, change }: { page: Page } & Pick<ViewState, "view" | "change">): ReactNode {
  const { items, total, previousCursor, nextCursor } = page;
  return (
    <Pager
      atStart={!previousCursor}
      atEnd={!nextCursor}
      onFirst={() => change({})}
      onPrevious={() => change({ cursor: previousCursor })}
      onNext={() => change({ cursor: nextCursor })}
      summary={`${items.length < total ? `${formatNumber(items.length)} of ` : ""}${formatCount(total, "message")}`}
    >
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
    </Pager>
  );
}
