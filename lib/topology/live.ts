import { isDeepStrictEqual } from "node:util";
import type { BrokerConfig } from "@/lib/broker/config";
import { prisma } from "@/lib/db/client";
import { unscoped } from "@/lib/support/caller";
import { singleton } from "@/lib/support/singleton";
import { withCountedConsumers } from "./counted-consumers";
import { readTopology } from "./read";
import { type Survey, surveyTopology } from "./survey";
import { type View, viewOf } from "./view";

/** A smaller vhost is quick to read, and is read anew for every request. */
const LARGE_VHOST_QUEUES = 500;
const REFRESH_AFTER_MS = 15_000;
const TOO_OLD_MS = 60_000;

interface LiveSurvey extends Survey {
  readAt: Date;
}

interface Kept {
  survey?: LiveSurvey;
  reading?: Promise<LiveSurvey>;
}

/** Listing thousands of queues costs the broker seconds, so everyone who is only looking shares one reading. */
const largeVhosts = singleton("large-vhosts", () => new Map<string, Kept>());

export async function capturedQueues(broker: BrokerConfig): Promise<Set<string>> {
  const sources = await prisma().source.findMany({ where: { broker: broker.name }, select: { queue: true } });
  return new Set(sources.map(({ queue }) => queue));
}

async function surveyNow(broker: BrokerConfig): Promise<LiveSurvey> {
  const readAt = new Date();
  const survey = surveyTopology(await readTopology(broker), await capturedQueues(broker));
  return { ...(await withCountedConsumers(broker, survey)), readAt };
}

const isLarge = ({ queues }: Survey): boolean => queues.size > LARGE_VHOST_QUEUES;

function renew(broker: BrokerConfig, kept: Kept): Promise<LiveSurvey> {
  kept.reading ??= (async () => {
    try {
      kept.survey = await surveyNow(broker);
      if (!isLarge(kept.survey)) largeVhosts.delete(broker.name);
      return kept.survey;
    } catch (error) {
      // With nothing kept, the next request reads for itself and reports the error.
      kept.survey = undefined;
      throw error;
    } finally {
      kept.reading = undefined;
    }
  })();
  return kept.reading;
}

async function surveyRecent(broker: BrokerConfig): Promise<LiveSurvey> {
  const kept = largeVhosts.get(broker.name);
  if (!kept) {
    const survey = await surveyNow(broker);
    if (isLarge(survey)) largeVhosts.set(broker.name, { survey });
    return survey;
  }
  const captured = await capturedQueues(broker);
  const { survey } = kept;
  const ageMs = Date.now() - (survey?.readAt.getTime() ?? 0);
  if (!survey || ageMs > TOO_OLD_MS) return renew(broker, kept);
  if (ageMs > REFRESH_AFTER_MS) renew(broker, kept).catch(() => {});
  if (isDeepStrictEqual(captured, survey.captured)) return survey;
  kept.survey = { ...surveyTopology(survey.topology, captured), readAt: survey.readAt };
  return kept.survey;
}

type LiveView = View & { readAt: Date };

/** The whole vhost is read, as a reading may be shared between callers. Each of them gets their own view of it. */
async function view(broker: BrokerConfig, read: (broker: BrokerConfig) => Promise<LiveSurvey>): Promise<LiveView> {
  const survey = await unscoped(() => read(broker));
  return { ...viewOf(survey, broker.name), readAt: survey.readAt };
}

/** The broker as it is at this moment, for anything that changes it. */
export const viewNow = (broker: BrokerConfig): Promise<LiveView> => view(broker, surveyNow);

/** For looking. A large vhost's may be up to a minute old, and is renewed behind the scenes. */
export const viewRecent = (broker: BrokerConfig): Promise<LiveView> => view(broker, surveyRecent);

/** After a change. A reading that began before it goes with the entry it belongs to. */
export function forgetReading(broker: BrokerConfig): void {
  if (largeVhosts.has(broker.name)) largeVhosts.set(broker.name, {});
}
