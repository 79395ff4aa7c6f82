/** A message exactly as the broker delivered it. */
export interface Arrival {
  /** The queue it was taken from; null when it was scheduled or imported without one. */
  sourceQueue: string | null;
  exchange: string;
  routingKey: Buffer;
  /** The content header from its property flags on. */
  properties: Buffer;
  body: Buffer;
  /** Of an edited copy: the fields that somebody typed while values were hidden from them, one to a line. */
  typed?: string | null;
}

/** What an admin told Nixie about one captured queue's messages. */
export interface SourceHints {
  defaultOrigin?: string;
  originHeader?: string;
  errorHeader?: string;
  errorTypeHeader?: string;
  stackHeader?: string;
}

/** What capture needs to know of an arrival. Every string is free of NUL and bounded in length. */
export interface Failure {
  framework: string | null;
  originQueue: string | null;
  originExchange: string | null;
  /** The original routing key, as text for display. */
  routingKey: string;
  /** An `x-death` reason; `error` when a framework reported an exception; `unknown` when nothing says. */
  reason: string;
  messageId: string | null;
  messageType: string | null;
  errorType: string | null;
  errorMessage: string | null;
  /** Of a text that was too long to keep whole: its start with nothing left out, which rules may quote. */
  errorStart?: string;
  /** Where the error is the innermost exception, this reads the outer one. Only rules ask for it. */
  outerError?: () => FailureError;
  /** Null when the message does not reliably say, as when `x-death` kept the time of an earlier death. */
  failedAt: Date | null;
  /** The framework's own id for this piece of work, which outlives its retries. */
  frameworkId: string | null;
  /** The headers Nixie added when it sent this message, if they came back. */
  stamp: Stamp | null;
  /** The body without any framework envelope; the arrival's own buffer when there is none. */
  payload: Buffer;
  step?: Step;
}

export type FailureError = Pick<Failure, "errorType" | "errorMessage" | "errorStart">;

/** One of the failures that a single job leaves behind while its framework retries it. */
export interface Step {
  /** Equal for all steps of a job, and for identical jobs published in the same second. Null when it cannot be told. */
  work: string | null;
  /** How many retries came before, or `LAST_STEP` for the copy that the framework makes when it gives up. */
  number: number;
}

export const LAST_STEP = 0xffff;

export interface Stamp {
  id: string;
  attempt: number;
}

/** Bytes ready to publish. */
export interface Outgoing {
  routingKey: Buffer;
  properties: Buffer;
  body: Buffer;
}
