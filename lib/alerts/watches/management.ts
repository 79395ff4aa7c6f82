import { type BrokerConfig, brokerConfigs } from "@/lib/broker/config";
import { queryOne, sql } from "@/lib/db/sql";
import { errorText } from "@/lib/support/errors";
import { formatCount } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { readNodeHealth, readQueueDepths } from "@/lib/topology/health";
import { aboutQueue, everybodyOn } from "../audiences";
import type { Finding, Watch } from "../condition";
import type { Threshold } from "../schemas";
import { listThresholds } from "../thresholds";
import { overThreshold } from "./thresholds";

const UNREADABLE_FOR_MS = 120_000;

async function alarmsOf(broker: BrokerConfig): Promise<Finding[]> {
  const nodes = await readNodeHealth(broker).catch(() => undefined);
  // The management API is optional.
  if (!nodes) return [{ kind: "nodeAlarm", keyPrefix: `${broker.name}/` }];
  return nodes.flatMap(({ name, memoryAlarm, diskAlarm }) =>
    [...(memoryAlarm ? ["memory"] : []), ...(diskAlarm ? ["disk space"] : [])].map((resource) => ({
      kind: "nodeAlarm",
      key: `${broker.name}/${name}/${resource}`,
      about: everybodyOn(broker.name),
      title: `Node ${name} is short of ${resource}`,
      detail: `Broker ${broker.name} blocks every publisher until the alarm clears.`,
      path: withQuery("/queues", { broker: broker.name }),
    })),
  );
}

export const nodes: Watch = {
  kinds: ["nodeAlarm"],
  async look() {
    const wanted = await queryOne(sql`SELECT FROM alert_channel WHERE enabled AND 'nodeAlarm' <> ALL (muted) LIMIT 1`);
    return wanted ? (await Promise.all(brokerConfigs().map(alarmsOf))).flat() : [];
  },
};

async function depthsOf(broker: BrokerConfig, thresholds: Threshold[]): Promise<Finding[]> {
  if (thresholds.length === 0) return [];
  const kind = "queueDepth";
  try {
    const depths = await readQueueDepths(
      broker,
      thresholds.map(({ queue }) => queue as string),
    );
    return thresholds.flatMap((threshold): Finding[] => {
      const { id, queue, above, forMinutes } = threshold;
      const ready = depths.get(queue as string) ?? 0;
      const about = aboutQueue(broker.name, queue);
      const path = withQuery("/queues/detail", { broker: broker.name, queue });
      if (typeof ready !== "number") {
        const title = `The depth of queue ${queue} on broker ${broker.name} cannot be read`;
        return [
          { kind, keyPrefix: `${broker.name}/${id}` },
          {
            kind,
            key: `${broker.name}/unread/${id}`,
            about,
            title,
            detail: errorText(ready),
            path,
            forMs: UNREADABLE_FOR_MS,
          },
        ];
      }
      if (ready <= above) return [];
      return [
        {
          kind,
          key: `${broker.name}/${id}`,
          about,
          forMs: forMinutes * 60_000,
          title: `Queue ${queue} on broker ${broker.name} is backing up`,
          detail: `${formatCount(ready, "message")} ready, ${overThreshold(threshold)}.`,
          path,
        },
      ];
    });
  } catch (error) {
    // Somebody relies on these thresholds, and must hear that nothing watches them.
    const title = `Queue depths on broker ${broker.name} cannot be read`;
    return [
      { kind, keyPrefix: `${broker.name}/` },
      {
        kind,
        key: broker.name,
        about: aboutQueue(broker.name, null),
        title,
        detail: errorText(error),
        path: "/queues",
        forMs: UNREADABLE_FOR_MS,
      },
    ];
  }
}

export const depths: Watch = {
  kinds: ["queueDepth"],
  async look() {
    const all = (await listThresholds()).filter(({ kind }) => kind === "queueDepth");
    const on = (broker: BrokerConfig): Threshold[] => all.filter((threshold) => threshold.broker === broker.name);
    return (await Promise.all(brokerConfigs().map((broker) => depthsOf(broker, on(broker))))).flat();
  },
};
