import { sum } from "@/lib/support/collections";
import { formatNumber } from "@/lib/support/format";
import { readBacklogs } from "./backlogs";
import { destinationOf } from "./destinations";
import type { Forgiven, JobRow } from "./rows";
import { DEFAULT_PAUSE_PERCENT } from "./schemas";

// Fewer say nothing about a rate.
const FEWEST_TO_JUDGE = 20;
// A long healthy run must not hide that things have just turned bad.
const JUDGING_WINDOW = 5000;

type Tallies = Pick<JobRow, "options" | "sent" | "returned" | "forgiven">;
type RateVerdict = { kind: "acceptable"; forgiven: Forgiven } | { kind: "tooHigh"; note: string };

/** A job can run far ahead of its consumers, and what still waits in their queues has had no chance to fail. */
export async function countHandled(job: JobRow): Promise<number> {
  const destinations = job.origins.map(({ broker, target }) => ({ broker, ...destinationOf(job.options, target) }));
  const queues = await readBacklogs(destinations.filter(({ route, target }) => route !== "exchange" && target !== ""));
  return Math.max(job.sent - sum(queues.map(({ depth }) => depth)), job.returned);
}

/** Forgets the older half of a window that is full. */
function slideWindow({ sent, returned, forgiven }: Tallies): Forgiven {
  if (sent - forgiven.sent < 2 * JUDGING_WINDOW) return forgiven;
  return {
    ...forgiven,
    sent: Math.round((forgiven.sent + sent) / 2),
    returned: Math.round((forgiven.returned + returned) / 2),
  };
}

/** Whether too many of a job's messages fail again. An acceptable verdict has `job.forgiven` itself unless it changed. */
export async function judgeFailureRate(job: Tallies, askHandled: () => Promise<number>): Promise<RateVerdict> {
  const { pauseAtPercent: percent = DEFAULT_PAUSE_PERCENT } = job.options;
  if (percent === null) return { kind: "acceptable", forgiven: job.forgiven };
  const isTooMany = (returned: number, among: number): boolean => returned * 100 >= among * percent;
  const tooHigh = (returned: number, among: string): RateVerdict => ({
    kind: "tooHigh",
    note: `Paused: ${formatNumber(returned)} of ${among} failed again.`,
  });

  const sent = job.sent - job.forgiven.sent;
  const returned = Math.min(job.returned - job.forgiven.returned, sent);
  if (sent >= FEWEST_TO_JUDGE && isTooMany(returned, sent))
    return tooHigh(returned, `the last ${formatNumber(sent)} sent`);

  const forgiven = slideWindow(job);
  // Consumers only ever take more, so the broker need not be asked while its last answer still clears the job.
  if (forgiven.resumed || job.returned < FEWEST_TO_JUDGE || !isTooMany(job.returned, forgiven.handled ?? 0))
    return { kind: "acceptable", forgiven };
  const handled = await askHandled();
  return isTooMany(job.returned, handled)
    ? tooHigh(job.returned, `the ${formatNumber(handled)} that consumers have taken`)
    : { kind: "acceptable", forgiven: { ...forgiven, handled } };
}
