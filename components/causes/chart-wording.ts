import { isOnCause, tryParseSearch } from "@/lib/search/syntax";

interface Series {
  key: "failures" | "requeues";
  label: string;
  colour: string;
}

const FAILURES = { key: "failures", colour: "var(--color-chart-2)" } as const;
const REQUEUES = { key: "requeues", colour: "var(--color-chart-1)" } as const;

export interface ChartWording {
  title: string;
  series: Series[];
}

const OF_EVENTS: ChartWording = {
  title: "Failures and requeues over time",
  series: [
    { ...FAILURES, label: "Failures" },
    { ...REQUEUES, label: "Requeues" },
  ],
};

const OF_MESSAGES: ChartWording = {
  title: "Matching messages over time",
  series: [
    { ...FAILURES, label: "Matches, by when they last failed" },
    { ...REQUEUES, label: "Of those, requeued" },
  ],
};

/** Every failure and requeue is recorded by cause. A filter that asks for more is charted from the messages as they are now. */
export function wordingFor(query: URLSearchParams): ChartWording {
  const isByCause = (tryParseSearch(query.get("q") ?? "") ?? []).every(isOnCause);
  return isByCause && !query.has("job") && !query.has("rule") ? OF_EVENTS : OF_MESSAGES;
}
