// A refusal at the due time comes when nobody is looking, and cuts off the sends beside it. What may change by then,
// such as a missing exchange or a permission, is not judged here, and neither is what the broker cannot be asked now.

import { capabilitiesOf } from "@/lib/broker/capabilities";
import type { BrokerConfig } from "@/lib/broker/config";
import { findBroker } from "@/lib/broker/lookup";
import { readSizeLimits } from "@/lib/broker/size-limits";
import { NO_PROPERTIES, propertyText, readProperties } from "@/lib/codec/properties";
import { directReplyRefusal, expirationRefusal, streamObstacle } from "@/lib/codec/refusals";
import { bounded } from "@/lib/codec/text";
import { unscoped } from "@/lib/support/caller";
import { groupBy } from "@/lib/support/collections";
import { withDeadline } from "@/lib/support/deadline";
import { invalid, type Problem } from "@/lib/support/errors";
import { formatCount } from "@/lib/support/format";
import { log } from "@/lib/support/log";
import { followMessage } from "@/lib/topology/follow";
import { viewRecent } from "@/lib/topology/live";
import { expirationLimitText, readLongestExpiration } from "./expirations";
import { findInternal, internalRefusal } from "./internal-exchanges";
import type { Waiting } from "./store";

type Candidate = Pick<Waiting, "broker" | "target" | "routingKey" | "arrival">;
/** Asks the broker what it must about these messages, and returns how to judge each. */
type Check = (broker: BrokerConfig, messages: Candidate[]) => Promise<(message: Candidate) => Problem | undefined>;

// Well within the time for which a delay exchange's transaction may stay silent.
const SURVEY_MS = 3000;

const checkProperties: Check = async () => (message) => {
  const properties = readProperties(message.arrival.properties) ?? NO_PROPERTIES;
  return directReplyRefusal(properties) ?? expirationRefusal(properties);
};

const checkExpirations: Check = async (broker, messages) => {
  const expirationOf = ({ arrival }: Candidate): number =>
    Number(propertyText(readProperties(arrival.properties) ?? NO_PROPERTIES, "expiration")) || 0;
  // What came through a delay exchange has passed this limit already.
  const own = messages.filter(({ arrival }) => arrival.sourceQueue === null);
  const limitMs = await readLongestExpiration(
    broker,
    own.reduce((most, message) => Math.max(most, expirationOf(message)), 0),
  );
  return (message) =>
    Number.isFinite(limitMs) && expirationOf(message) > limitMs
      ? invalid("properties.expiration", `Its time to live is too long: ${expirationLimitText(limitMs)}`)
      : undefined;
};

const checkExchanges: Check = async (broker, messages) => {
  const targets = messages.map(({ target }) => target);
  const internal = await findInternal(broker, targets);
  return ({ target }) => (internal.has(target) ? internalRefusal("exchange", target) : undefined);
};

const checkSizes: Check = async (broker, messages) => {
  // What came through a delay exchange has passed these limits already.
  const own = messages.filter(({ arrival }) => arrival.sourceQueue === null);
  const largest = (part: "body" | "properties"): number =>
    own.reduce((most, { arrival }) => Math.max(most, arrival[part].length), 0);
  const limits = await readSizeLimits(broker, { bodyBytes: largest("body"), propertiesBytes: largest("properties") });
  const sizes = (size: number, limit: number): string =>
    `${formatCount(size, "byte")}, and the broker accepts at most ${formatCount(limit, "byte")}.`;
  return ({ arrival: { body, properties } }) => {
    if (body.length > limits.bodyBytes)
      return invalid("body", `The body takes ${sizes(body.length, limits.bodyBytes)}`);
    if (properties.length <= limits.propertiesBytes) return undefined;
    return invalid("headers", `Properties and headers take ${sizes(properties.length, limits.propertiesBytes)}`);
  };
};

const checkStreams: Check = async (broker, messages) => {
  const obstacleOf = ({ arrival }: Candidate): ReturnType<typeof streamObstacle> =>
    streamObstacle(readProperties(arrival.properties) ?? NO_PROPERTIES);
  if (!messages.some(obstacleOf)) return () => undefined;
  const vhost = await withDeadline(viewRecent(broker), SURVEY_MS, "No answer came in time.").catch((error) =>
    log.debug({ broker: broker.name, error }, "scheduling without knowing whether a stream is reached"),
  );
  return (message) => {
    const obstacle = obstacleOf(message);
    if (!obstacle || !vhost || !capabilitiesOf(vhost.product).streamsConvertHeaders) return undefined;
    const { target: exchange, routingKey } = message;
    const { queues, pluginType } = followMessage(vhost, { exchange, routingKey, headers: {} });
    const stream = pluginType ? undefined : queues?.find((name) => vhost.queues.get(name)?.type === "stream");
    const header = bounded(obstacle.header, 255);
    if (stream === undefined) return undefined;
    return invalid(`headers.${header}`, `It would reach the stream "${stream}", where ${header} ${obstacle.reason}.`);
  };
};

const CHECKS = [checkProperties, checkExpirations, checkExchanges, checkSizes, checkStreams];

/** Why the broker is sure to refuse each of the messages that it would refuse. Tell that only to whoever may send them. */
export async function findRefusals<Message extends Candidate>(messages: Message[]): Promise<Map<Message, Problem>> {
  const refusals = new Map<Message, Problem>();
  for (const [name, ofBroker] of groupBy(messages, ({ broker }) => broker)) {
    const broker = findBroker(name);
    const judges = await unscoped(() => Promise.all(CHECKS.map((check) => check(broker, ofBroker))));
    for (const message of ofBroker) {
      const refusal = judges.map((judge) => judge(message)).find(Boolean);
      if (refusal) refusals.set(message, refusal);
    }
  }
  return refusals;
}
