// How the draining of each queue goes. Every worker keeps its own view and publishes it with its heartbeat, so that none can
// overwrite another's, and what a dead worker said lapses with it.
import { query, sql } from "@/lib/db/sql";
import { groupBy } from "@/lib/support/collections";
import { noteActivity } from "@/lib/support/idle";
import type { SourceStatus } from "./types";
import { IS_ALIVE } from "./worker-settings";

export interface QueueReport {
  status: Exclude<SourceStatus, "paused">;
  detail?: string;
  /** This worker leaves the queue to the others, so its word counts only while none of them has anything to say. */
  standby?: boolean;
}

type Published = QueueReport & { broker: string; queue: string };

const keyOf = (broker: string, queue: string): string => JSON.stringify([broker, queue]);

/** One worker's view. */
export class QueueStatuses {
  private readonly reports = new Map<string, Published>();

  constructor(private readonly onChange: () => void) {}

  all(): Published[] {
    return [...this.reports.values()];
  }

  get(broker: string, queue: string): QueueReport | undefined {
    return this.reports.get(keyOf(broker, queue));
  }

  /** Without a report, this worker no longer speaks for the queue. False when nothing has changed. */
  set(broker: string, queue: string, report: QueueReport | undefined): boolean {
    const key = keyOf(broker, queue);
    const old = this.reports.get(key);
    if (old?.status === report?.status && old?.detail === report?.detail && old?.standby === report?.standby)
      return false;
    if (report) this.reports.set(key, { broker, queue, ...report });
    else this.reports.delete(key);
    noteActivity();
    this.onChange();
    return true;
  }
}

const WORST_FIRST = ["stalled", "missing", "held", "capturing", "standby", "starting"];

/** Of two with one status, the one that has something to add comes first. */
const rank = ({ status, detail, standby }: QueueReport): number =>
  2 * WORST_FIRST.indexOf(standby ? "standby" : status) + Number(!detail);

interface Shown {
  status: SourceStatus;
  statusDetail: string | null;
}

function worstOf(reports: (QueueReport & { host: string })[]): Shown {
  const [worst] = reports.toSorted((a, b) => rank(a) - rank(b));
  if (!worst) return { status: "starting", statusDetail: null };
  const { status, detail, host } = worst;
  if (status !== "stalled" || !reports.some((other) => other.status === "capturing"))
    return { status, statusDetail: detail ?? null };
  return { status, statusDetail: `A worker on ${host} is stalled, while another goes on. ${detail ?? ""}`.trim() };
}

/** Returns how to look up a queue's status: the worst that a living worker reports. */
export async function readQueueStatuses(): Promise<(broker: string, queue: string) => Shown> {
  const workers = await query<{ host: string; queues: Published[] }>(
    sql`SELECT host, queues FROM worker WHERE ${IS_ALIVE} ORDER BY id`,
  );
  const reports = groupBy(
    workers.flatMap(({ host, queues }) => queues.map((report) => ({ ...report, host }))),
    ({ broker, queue }) => keyOf(broker, queue),
  );
  return (broker, queue) => worstOf(reports.get(keyOf(broker, queue)) ?? []);
}
