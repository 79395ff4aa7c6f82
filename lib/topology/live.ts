import type { BrokerConfig } from "@/lib/broker/config";
import { prisma } from "@/lib/db/client";
import { singleton } from "@/lib/support/singleton";
import { readTopology } from "./read";
import { type Survey, surveyTopology } from "./survey";
import type { Topology } from "./vhost";

/** Up to one page of queues is quick to read, and is read anew for every request. */
const LARGE_VHOST_QUEUES = 500;
const REFRESH_AFTER_MS = 15_000;
const TOO_OLD_MS = 60_000;

export interface LiveSurvey extends Survey {
  readAt: Date;
}

interface Reading {
  topology: Topology;
  readAt: Date;
  refreshing?: boolean;
}

const largeVhosts = singleton("large-vhosts", () => new Map<string, Reading>());

export async function capturedQueues(broker: BrokerConfig): Promise<Set<string>> {
  const sources = await prisma().source.findMany({ where: { broker: broker.name }, select: { queue: true } });
  return new Set(sources.map(({ queue }) => queue));
}

async function read(broker: BrokerConfig): Promise<Reading> {
  return { readAt: new Date(), topology: await readTopology(broker) };
}

async function readAndKeep(broker: BrokerConfig): Promise<Reading> {
  const reading = await read(broker);
  if (reading.topology.queues.length > LARGE_VHOST_QUEUES) largeVhosts.set(broker.name, reading);
  else largeVhosts.delete(broker.name);
  return reading;
}

async function surveyOf(broker: BrokerConfig, { topology, readAt }: Reading): Promise<LiveSurvey> {
  return { ...surveyTopology(topology, await capturedQueues(broker)), readAt };
}

/** The broker as it is at this moment, for anything that changes it. */
export const surveyNow = async (broker: BrokerConfig): Promise<LiveSurvey> => surveyOf(broker, await read(broker));

/** For looking. Listing thousands of queues costs the broker seconds, so such a reading is shared and renewed behind the scenes. */
export async function surveyRecent(broker: BrokerConfig): Promise<LiveSurvey> {
  const kept = largeVhosts.get(broker.name);
  const ageMs = Date.now() - (kept?.readAt.getTime() ?? 0);
  if (!kept || ageMs > TOO_OLD_MS) return surveyOf(broker, await readAndKeep(broker));
  if (ageMs > REFRESH_AFTER_MS && !kept.refreshing) {
    kept.refreshing = true;
    // With nothing kept, the next request reads for itself and reports the error.
    readAndKeep(broker).catch(() => forgetReading(broker));
  }
  return surveyOf(broker, kept);
}

export function forgetReading(broker: BrokerConfig): void {
  largeVhosts.delete(broker.name);
}
