import { parseAsString, useQueryStates } from "nuqs";
import type { Filter, ListQuery } from "@/lib/records/filter-schema";

export const FILTER_KEYS = [
  "q",
  "broker",
  "queue",
  "reason",
  "type",
  "exchange",
  "without",
  "cause",
  "from",
  "to",
  "rule",
  "job",
  "outcome",
] as const;
const KEYS = ["state", ...FILTER_KEYS, "sort", "order", "limit", "cursor"] as const;
const PARSERS = Object.fromEntries(KEYS.map((key) => [key, parseAsString])) as Record<
  (typeof KEYS)[number],
  typeof parseAsString
>;

/** As the address has it. The server is what checks the values. */
export type View = Partial<Record<keyof ListQuery, string>>;
type ViewChange = Partial<Record<keyof ListQuery, string | null>>;

export interface ViewState {
  view: View;
  /** The view without its state, order and page. */
  filter: Partial<Filter>;
  /** Goes back to the first page, unless the change names a cursor. */
  change(change: ViewChange): void;
}

export const NO_FILTER: ViewChange = Object.fromEntries(FILTER_KEYS.map((key) => [key, null]));

export function useView(): ViewState {
  const [values, setValues] = useQueryStates(PARSERS, { history: "push" });
  const pick = (keys: readonly (typeof KEYS)[number][]): View =>
    Object.fromEntries(keys.flatMap((key) => (values[key] ? [[key, values[key]]] : [])));
  return {
    view: pick(KEYS),
    filter: pick(FILTER_KEYS) as Partial<Filter>,
    change: (change) => void setValues({ cursor: null, ...change }),
  };
}
