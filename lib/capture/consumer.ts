import { once } from "node:events";
import type { BrokerConfig } from "@/lib/broker/config";
import { ACCESS_REFUSED, brokerReason, type Connection, NOT_FOUND, openConnection } from "@/lib/broker/connection";
import { countQueue, readQueue, SilentQueue } from "@/lib/broker/passive";
import type { SourceHints } from "@/lib/codec/types";
import type { QueueReport, QueueStatuses } from "@/lib/status/queue-statuses";
import { errorCode } from "@/lib/support/errors";
import { pollMs } from "@/lib/support/idle";
import { log } from "@/lib/support/log";
import { backoffMs, rest, type Service, startLoop } from "@/lib/support/loop";
import { safeErrorText } from "@/lib/support/safe-error";
import { BreakdownDetector, type LimitReader, type Run } from "./breakdowns";
import { Intake } from "./intake";
import type { Breakdown } from "./setback-verdict";
import { Setback } from "./setbacks";
import type { BatchWriter } from "./store";

const LOOK_AGAIN_MS = 2000;
const NARROW_LOOK_MS = 500;
const SILENCE_LOOK_MS = 5000;
const SILENT_NOTE =
  "The queue does not answer. It may have lost its node, or a majority of its members. Capture goes on when it is back.";
// A consumer that ends sooner is started again with growing gaps.
const STEADY_MS = 5000;

export interface ConsumerOptions {
  queue: string;
  hints(): SourceHints;
  write: BatchWriter;
  readLimits: LimitReader;
  statuses: QueueStatuses;
  /** Runs before each start of consuming, to declare what the queue needs. */
  prepare?(connection: Connection): Promise<void>;
}

/** Drains one queue for as long as it runs, on a connection of its own so that it can pause the socket. */
export function startConsumer(config: BrokerConfig, options: ConsumerOptions): Service {
  const { queue } = options;
  const setback = new Setback({ broker: config.name, queue });
  const detector = new BreakdownDetector(config, queue, options.readLimits);
  let connection: Connection | undefined;
  let shortRuns = 0;
  /** Kept until the database has it, so that nothing is consumed before. */
  let unrecorded: Breakdown | undefined;
  /** A write that was still under way may end after the stop, and must not speak for the queue again. */
  let hasStopped = false;

  const report = (status: QueueReport["status"], detail?: string, standby?: true): boolean =>
    !hasStopped && options.statuses.set(config.name, queue, { status, detail, standby });
  report("starting");

  function onStall(error?: unknown): void {
    if (!error) report("capturing");
    else if (report("stalled", `Cannot store messages: ${safeErrorText(error)}`))
      log.warn({ queue, error }, "cannot store messages; holding them unacked");
  }

  async function recordBreakdown(): Promise<void> {
    if (!unrecorded) return;
    const { state, note } = await setback.record(unrecorded);
    unrecorded = undefined;
    report("stalled", note);
    if (state === "stopped") log.error({ queue, note }, "consuming has stopped until an operator resumes it");
    else log.warn({ queue, note }, "taking one message at a time");
  }

  async function noteEnd(run: Run): Promise<boolean> {
    unrecorded = await detector.examine(run);
    const brokeDown = unrecorded !== undefined;
    await recordBreakdown();
    return brokeDown;
  }

  /** Keeps the turn until the messages that were given back are through, which it answers with true. */
  async function watchNarrow(intake: Intake, note: string, ended: AbortSignal): Promise<boolean> {
    const { progress } = intake;
    for (let ackedBefore = 0; ; ackedBefore = progress.acked) {
      await rest(NARROW_LOOK_MS, ended);
      // While the database is away, no other worker can take the turn either.
      if (ended.aborted || !(await setback.takeTurn().catch(() => true))) return false;
      if (progress.sawFresh) return true;
      const resting = progress.acked === ackedBefore && intake.idle;
      if (resting || progress.acked > ackedBefore) report("capturing", note);
      const counts = resting ? await readQueue(config, queue).catch(() => null) : null;
      if (counts?.depth === 0 && intake.idle) return true;
    }
  }

  /** A queue that has lost its leader keeps its consumers and delivers nothing, which looks just like an empty one. */
  async function watchSilence(intake: Intake, ended: AbortSignal): Promise<void> {
    const { progress } = intake;
    for (let silent = false; !ended.aborted; ) {
      const ackedBefore = progress.acked;
      const resting = (): boolean => !ended.aborted && intake.idle && progress.acked === ackedBefore;
      await rest(silent ? NARROW_LOOK_MS : pollMs(SILENCE_LOOK_MS), ended);
      const answer = resting() && (await countQueue(config, queue).catch((error: unknown) => error));
      // Asking again would only fill the broker's log.
      if (errorCode(answer) === ACCESS_REFUSED) return;
      silent = answer instanceof SilentQueue && resting();
      if (silent) report("stalled", SILENT_NOTE);
      else if (!ended.aborted && options.statuses.get(config.name, queue)?.detail === SILENT_NOTE) report("capturing");
    }
  }

  /** Undefined when the broker failed over its first deliveries, which it can do before it confirms the consumer. */
  async function startIntake(narrow: boolean): Promise<Intake | undefined> {
    if (!connection?.open) connection = await openConnection(config, `capture ${queue}`.slice(0, 200));
    await options.prepare?.(connection);
    const startedAt = performance.now();
    try {
      return await Intake.start(connection, { ...options, broker: config.name, narrow, onStall });
    } catch (error) {
      const short = performance.now() - startedAt < STEADY_MS;
      if (short && (await noteEnd({ error: connection.error, short, narrow, progress: undefined }))) return undefined;
      throw error;
    }
  }

  /** With a note, it takes one message at a time. Returns how long to wait before the next start. */
  async function consume(stopping: AbortSignal, note?: string): Promise<number> {
    const narrow = note !== undefined;
    const intake = await startIntake(narrow);
    if (!intake) return 0;
    if (!narrow) report("capturing");
    const startedAt = performance.now();
    const done = new AbortController();
    const ends: Promise<unknown>[] = [intake.ended, once(stopping, "abort", { signal: done.signal })];
    if (narrow) ends.push(watchNarrow(intake, note, done.signal));
    else void watchSilence(intake, done.signal);
    if (stopping.aborted) ends.push(Promise.resolve());
    const passed = (await Promise.race(ends)) === true;
    done.abort();
    await intake.finish();

    const error = intake.error ?? connection?.error;
    const short = performance.now() - startedAt < STEADY_MS;
    shortRuns = short ? shortRuns + 1 : 1;
    if (await noteEnd({ error, short, narrow, progress: intake.progress })) return 0;
    if (passed) {
      await setback.pass();
      return 0;
    }
    if (narrow) await setback.endTurn();
    if (!stopping.aborted) log.warn({ queue, error }, "the broker ended the consumer; starting it again");
    return backoffMs(shortRuns);
  }

  async function consumeIfAllowed(stopping: AbortSignal): Promise<number> {
    await recordBreakdown();
    const verdict = await setback.read();
    if (!verdict) return consume(stopping);
    if (verdict.state === "stopped" || !(await setback.takeTurn())) {
      report("stalled", verdict.note, true);
      return verdict.state === "stopped" ? LOOK_AGAIN_MS : NARROW_LOOK_MS;
    }
    report("stalled", verdict.note);
    // A queue that does not answer, as in an election, would fail the try through no fault of its messages.
    await readQueue(config, queue).catch((error) => {
      if (error instanceof SilentQueue) throw error;
    });
    return consume(stopping, verdict.note);
  }

  const loop = startLoop(`capture ${queue}`, (stopping) =>
    consumeIfAllowed(stopping).catch((error) => {
      if (errorCode(error) === NOT_FOUND) {
        report("missing", "Nixie will capture it as soon as it exists.");
        return LOOK_AGAIN_MS;
      }
      report("stalled", brokerReason(error));
      throw error;
    }),
  );

  return {
    async stop() {
      await loop.stop();
      await connection?.close();
      hasStopped = true;
      options.statuses.set(config.name, queue, undefined);
    },
  };
}
