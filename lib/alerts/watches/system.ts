import type { Source } from "@/lib/capture/source-schema";
import { listSources } from "@/lib/capture/sources";
import { readDelayExchanges } from "@/lib/schedule/delay/rows";
import { intakeQueue } from "@/lib/schedule/delay/schemas";
import { readSystemStatus } from "@/lib/status/heartbeat";
import { DISK_REASON, readHold } from "@/lib/status/storage";
import type { SystemStatus } from "@/lib/status/types";
import { servedQueue } from "@/lib/support/own-queues";
import { aboutQueue, EVERYBODY, everybodyOn } from "../audiences";
import type { Finding, Watch } from "../condition";

/** Long enough for a start-up or a quick reconnect to pass unreported. */
const PATIENCE_MS = 15_000;

/** A queue that Nixie drains, and the page that shows it. */
type Drained = Pick<Source, "broker" | "queue" | "status" | "statusDetail"> & { path?: string };

function ofBroker({ name, state, detail }: SystemStatus["brokers"][number], sources: Drained[]): Finding[] {
  const key = `${name}/`;
  const shared = { key, path: "/settings/capture", forMs: PATIENCE_MS };
  if (state === "down" || state === "connecting") {
    return [
      {
        ...shared,
        kind: "brokerLost",
        about: everybodyOn(name),
        title: `Broker ${name} is unreachable`,
        detail: detail ?? "It does not answer.",
      },
      // One alert says it all.
      { kind: "brokerBlocked", keyPrefix: key },
      { kind: "captureStalled", keyPrefix: key },
    ];
  }
  const findings = sources
    .filter(({ broker, status }) => broker === name && (status === "stalled" || status === "missing"))
    .map(
      ({ queue, status, statusDetail, path = shared.path }): Finding => ({
        ...shared,
        path,
        kind: "captureStalled",
        key: key + queue,
        about: aboutQueue(name, servedQueue(queue)),
        title: `Capture of ${queue} on broker ${name} is stalled`,
        detail: status === "missing" ? "The queue does not exist." : (statusDetail ?? ""),
      }),
    );
  if (state !== "blocked") return findings;
  const blocked = `Requeues, retries and scheduled messages are waiting.${detail ? ` The broker says: ${detail}` : ""}`;
  return [
    ...findings,
    {
      key,
      path: "/queues",
      kind: "brokerBlocked",
      about: everybodyOn(name),
      title: `Broker ${name} blocks publishers`,
      detail: blocked,
    },
  ];
}

export const connections: Watch = {
  kinds: ["brokerLost", "brokerBlocked", "captureStalled"],
  async look() {
    const [{ brokers }, sources, delays] = await Promise.all([readSystemStatus(), listSources(), readDelayExchanges()]);
    const intakes = delays.map((delay) => ({
      ...delay,
      queue: intakeQueue(delay.name),
      path: "/scheduled/delay-exchanges",
    }));
    return brokers.flatMap((broker) => ofBroker(broker, [...sources, ...intakes]));
  },
};

export const storage: Watch = {
  kinds: ["storageCeiling"],
  async look() {
    const detail = await readHold();
    if (!detail) return [];
    const title = `Capture is held ${detail === DISK_REASON ? "because the disk is nearly full" : "at the storage ceiling"}`;
    return [{ kind: "storageCeiling", key: "", about: EVERYBODY, title, detail, path: "/settings/retention" }];
  },
};
