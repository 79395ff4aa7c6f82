import type { ReactNode } from "react";
import { PeriodFilter } from "@/components/ui/period-filter";
import type { ViewState } from "./use-view";

interface TimeFilterProps extends Pick<ViewState, "view" | "change"> {
  ahead?: boolean;
}

export function TimeFilter({ view, change, ahead }: TimeFilterProps): ReactNode {
  return <PeriodFilter period={view} ahead={ahead} onChange={({ from = null, to = null }) => change({ from, to })} />;
}
