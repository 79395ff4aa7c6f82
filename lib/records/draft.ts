import { errorPattern } from "@/lib/codec/pattern";
import type { Arrival, Failure } from "@/lib/codec/types";
import { hash64, sha256, toInt64 } from "./hashes";
import type { State } from "./states";

export interface CauseFields {
  broker: string;
  queue: string | null;
  sourceQueue: string | null;
  /** Where a scheduled message goes, unless to the default exchange. */
  exchange?: string;
  /** The queues that a scheduled message was found to reach, which decide who may see it. */
  reaches?: string[];
  reason: string;
  messageType: string | null;
  errorType: string | null;
  pattern: string | null;
}

/** What sets one part of a split cause apart. `overflow` holds the errors past a queue's limit of causes. */
export interface Part {
  kind: "value" | "absent" | "unreadable" | "other" | "overflow";
  /** The field or the placeholder. */
  by?: string;
  value?: string;
  /** It tells of a body, header or property. */
  isContent?: boolean;
}

export interface Cause extends CauseFields {
  id: bigint;
  groupId: bigint;
  /** One for each split that it has been through. */
  part?: Part[];
  /** A person put it into the group of another error. */
  merged?: boolean;
}

/** One arrival, ready to store as a new record or as the next attempt of an old one. */
export interface Draft {
  state: State;
  at: Date;
  cause: Cause;
  /** What `cause` was before it was filed by its queue's templates, merges and splits. */
  firstSight?: Cause;
  arrival: Arrival;
  routingKey: string;
  amqpId: string | null;
  framework: string | null;
  errorMessage: string | null;
  digest: bigint;
  identity: bigint | null;
  possibleDuplicate: boolean;
  /** Equal for the copies of one failure that the broker put into several queues. */
  copyKey?: string;
}

const MOST_CACHED_CAUSES = 2000;
const causes = new Map<string, Cause>();

type GroupFields = Pick<CauseFields, "broker" | "queue" | "errorType" | "pattern">;

const groupText = ({ broker, queue, errorType, pattern }: GroupFields): string =>
  JSON.stringify([broker, queue, errorType, pattern]);

export const groupIdOf = (fields: GroupFields): bigint => hash64(groupText(fields));

/** The row for the same failures in another group. */
export const inGroup = (cause: Cause, groupId: bigint): Cause => ({
  ...cause,
  id: hash64(`${cause.id} in ${groupId}`),
  groupId,
});

/** The cause that the fields give by themselves. */
export function causeOf(fields: CauseFields): Cause {
  const { broker, queue, errorType, pattern, sourceQueue, exchange, reaches, reason, messageType } = fields;
  const reached = reaches?.length ? JSON.stringify(reaches) : "";
  const key = [broker, queue, errorType, pattern, sourceQueue, exchange, reason, messageType, reached].join("\0");
  let cause = causes.get(key);
  if (!cause) {
    if (causes.size >= MOST_CACHED_CAUSES) causes.clear();
    const group = groupText(fields);
    const id = hash64(group + JSON.stringify([sourceQueue, exchange, reason, messageType]) + reached);
    cause = {
      broker,
      queue,
      errorType,
      pattern,
      sourceQueue,
      exchange,
      reaches,
      reason,
      messageType,
      id,
      groupId: hash64(group),
    };
    causes.set(key, cause);
  }
  return cause;
}

/** `payloadHash` spares hashing the payload again when the caller already has. */
export function draftOfFailure(
  broker: string,
  arrival: Arrival,
  failure: Failure,
  now: Date,
  payloadHash = sha256(failure.payload),
): Draft {
  const { originQueue, errorMessage, failedAt } = failure;
  return {
    state: "failed",
    // The time comes from the message, so it may be anything.
    at: failedAt && failedAt.getTime() > 0 && failedAt < now ? failedAt : now,
    cause: causeOf({
      broker,
      queue: originQueue,
      sourceQueue: originQueue === null ? arrival.sourceQueue : null,
      reason: failure.reason,
      messageType: failure.messageType,
      errorType: failure.errorType,
      pattern: errorMessage === null ? null : errorPattern(errorMessage),
    }),
    arrival,
    routingKey: failure.routingKey,
    amqpId: failure.messageId,
    framework: failure.framework,
    errorMessage,
    digest: toInt64(payloadHash),
    identity: failure.frameworkId === null ? null : hash64(failure.frameworkId),
    possibleDuplicate: false,
  };
}
