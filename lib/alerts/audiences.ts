// Whom an alert concerns. Each says which brokers and queues it is about, and reaches the people and channels that have them all.
import { createHash } from "node:crypto";
import { query, sql } from "@/lib/db/sql";
import { limitAround, type Place } from "@/lib/support/extent";
import { hasQueue, hasWholeBroker, type Limit, type Scope } from "@/lib/support/scope";
import { wildcard } from "@/lib/support/wildcard";

/** For trouble that stops every team's work. It names no queue, so no limit keeps it out. */
export const EVERYBODY: Limit = { brokers: [], queues: [] };

export const everybodyOn = (broker: string): Limit => ({ brokers: [broker], queues: [] });

/** Without a queue, it is about all of the broker's. */
export const aboutQueue = (broker: string, queue: string | null): Limit => limitAround([{ broker, queue }]);

/** Whether an alert that is seen within `scope` also concerns queues outside it. */
export const isShared = (scope: Scope, about: Limit): boolean =>
  scope.some(
    ({ brokers, queues }) => (brokers && about.brokers?.length === 0) || (queues && about.queues?.length === 0),
  );

const meet = (these?: string[], those?: string[]): boolean =>
  !these || !those || these.some((one) => those.some((other) => wildcard(one)(other) || wildcard(other)(one)));

/** Whether two limits plainly have a queue in common. */
export const overlap = (a: Limit, b: Limit): boolean => meet(a.brokers, b.brokers) && meet(a.queues, b.queues);

export type BrokerPlace = Place & { broker: string };
export type AudienceOf = (...places: BrokerPlace[]) => string;

/** Where some messages are going. */
export interface Reach {
  broker: string;
  /** Empty when the queues are not known, so that it may be any. */
  reaches: string[];
}

export const placesReached = ({ broker, reaches }: Reach): BrokerPlace[] =>
  reaches.length > 0 ? reaches.map((queue) => ({ broker, queue })) : [{ broker, queue: null }];

const includes = (limit: Limit, { broker, queue }: BrokerPlace): boolean =>
  queue === null ? hasWholeBroker([limit], broker) : hasQueue([limit], broker, queue);

/**
 * Returns how to name a place's audience. Two places have the same one when every role, token and channel has both or neither.
 * An alert that sums up several queues is raised once for each audience, and so tells nobody of another team's.
 * The name is empty for the places that no limit includes, which without limits is all of them.
 */
export async function readAudiences(): Promise<AudienceOf> {
  const limits = await query<{ scope: Limit }>(
    sql`SELECT DISTINCT scope FROM (
          SELECT scope FROM role UNION ALL SELECT scope FROM alert_channel
          UNION ALL SELECT scope FROM api_token WHERE expires_at IS NULL OR expires_at > now()
        ) limits WHERE scope <> '{}' ORDER BY 1`,
  );
  return (...places) => {
    const including = limits.filter(({ scope }) => places.every((place) => includes(scope, place)));
    return including.length === 0
      ? ""
      : createHash("sha256").update(JSON.stringify(including)).digest("hex").slice(0, 16);
  };
}
