import type { Overview } from "@/lib/overview/overview";

export interface Trouble {
  tone: "danger" | "warning";
  title: string;
  detail: string;
  /** Whether the capture settings say more. */
  aboutCapture?: boolean;
  /** Whether an open job may be what waits, so that its page can stop or overrule it. */
  aboutJobs?: boolean;
}

const names = (queues: { queue: string }[]): string =>
  queues
    .slice(0, 3)
    .map(({ queue }) => `"${queue}"`)
    .join(", ") + (queues.length > 3 ? ` and ${queues.length - 3} more` : "");

export const capturesNothing = ({ sources, otherSources }: Overview): boolean =>
  otherSources === "none" && sources.every(({ paused }) => paused);

/** For the home screen, whose calm would otherwise read as "nothing fails". With no queue and no message, it asks for a queue itself. */
export function captureGapOf(overview: Overview): Trouble[] {
  const { sources, counts } = overview;
  if (!capturesNothing(overview) || (sources.length === 0 && !counts.failed)) return [];
  const reason = sources.length > 0 ? `Capture of ${names(sources)} is paused.` : "No dead-letter queue is chosen.";
  const detail = `${reason} New failures stay in the broker, and do not show here.`;
  return [{ tone: "warning", title: "Nothing is being captured.", detail, aboutCapture: true }];
}

/** What is wrong, without the troubles that merely follow from another. */
export function troublesOf({
  readOnly,
  workers,
  brokers,
  sources,
  otherSources,
  waits,
  openJobs,
}: Overview): Trouble[] {
  if (readOnly) {
    return [
      {
        tone: "danger",
        title: "The database is read-only.",
        detail: "Nothing is captured or sent until it is writable again. Messages wait in the broker.",
      },
    ];
  }
  if (workers === 0) {
    return [
      {
        tone: "danger",
        title: "No worker is running.",
        detail: "Nothing is captured or sent until a worker starts. Messages wait in the broker.",
      },
    ];
  }
  const troubles: Trouble[] = [];
  for (const { name, state, detail = "" } of brokers) {
    const broker = brokers.length > 1 ? `Broker "${name}"` : "The broker";
    if (state === "down")
      troubles.push({
        tone: "danger",
        title: `Nixie cannot connect to ${brokers.length > 1 ? `broker "${name}"` : "the broker"}.`,
        detail: `${detail} Nothing is captured or sent there until it can. It keeps trying.`,
      });
    if (state === "blocked")
      troubles.push({
        tone: "warning",
        title: `${broker} blocks publishing (${detail}).`,
        detail: "Requeues and scheduled messages wait until its alarm clears.",
      });
  }
  const [wait, ...otherWaits] = waits.filter(
    ({ broker }) => brokers.find(({ name }) => name === broker)?.state === "connected",
  );
  if (wait) {
    const others = otherWaits.length > 0 ? ` and ${otherWaits.length} more` : "";
    troubles.push({
      tone: "warning",
      title: `Sends to ${wait.destination}${others} are waiting.`,
      detail: wait.note,
      aboutJobs: openJobs > 0,
    });
  }
  const reachable = sources.filter((source) => brokers.find(({ name }) => name === source.broker)?.state !== "down");
  for (const status of ["stalled", "held", "missing"] as const) {
    const affected = reachable.filter((source) => source.status === status);
    if (!affected[0]) continue;
    const title =
      status === "missing"
        ? `${affected.length > 1 ? "Queues" : "Queue"} ${names(affected)} cannot be found.`
        : `Capture of ${names(affected)} has stopped.`;
    troubles.push({
      tone: status === "missing" ? "warning" : "danger",
      title,
      detail: affected[0].statusDetail ?? "",
      aboutCapture: status !== "held",
    });
  }
  if (otherSources === "interrupted" && brokers.every(({ state }) => state !== "down")) {
    troubles.push({
      tone: "warning",
      title: "Capture of a queue outside your access has stopped.",
      detail: "If your dead letters go there, new ones do not show here yet. An admin can see why it stopped.",
    });
  }
  return troubles;
}
