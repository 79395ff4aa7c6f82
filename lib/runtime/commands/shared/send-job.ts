// What the commands that send failed messages share: a preview, a dry run, the job, and how it ended.

import { type Command, Option } from "commander";
import type { DestinationReport, Preview } from "@/lib/jobs/preview";
import type { RepairPreview } from "@/lib/jobs/repair";
import { capturedWarning, type DraftRequest, type Job } from "@/lib/jobs/schemas";
import { shareText } from "@/lib/jobs/share-text";
import type { Hint } from "@/lib/search/hints";
import { formatCount, formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { filled, positive, readSelection, type SelectionOptions } from "./arguments";
import { followJob } from "./follow-job";
import { readSearchHints } from "./hints";
import { EXIT, type Outcome, printable } from "./outcome";
import { Remote, type RemoteOptions } from "./remote";
import { durationArgument } from "./times";

export interface SendOptions extends RemoteOptions, SelectionOptions {
  all?: boolean;
  toQueue?: string;
  viaDefaultExchange?: boolean;
  rate?: number;
  limit?: number;
  maxDepth?: number;
  careful?: boolean;
  verdictWait?: number;
  ignoreUnknownLimit?: boolean;
  capturedFrom?: string;
  stopCapture?: boolean;
  wait: boolean;
}

interface Work extends Pick<DraftRequest, "action" | "patch"> {
  /** As in "Would requeue" and "Requeueing". */
  words: [would: string, doing: string];
}

type HintedPreview = Preview & { hints: Hint[] };

const VERDICT_WAIT_MS = 60_000;

function describeDestination({ target, exists, consumers, problem }: DestinationReport, share: string): string {
  const messages = `${share} ${/(^| )1$/.test(share) ? "message" : "messages"}`;
  if (target === "") return `  ${messages} whose queue is not known (choose one with --to-queue)`;
  const unsure = exists === false ? "it does not exist" : (problem ?? "not checked");
  return `  ${messages} to ${target} (${consumers === null ? unsure : formatCount(consumers, "consumer")})`;
}

const counted = (found: Preview["warnings"], checked: number): string[] =>
  found.map(({ text, count }) => `${formatNumber(count)} of ${formatNumber(checked)} checked: ${text}`);

function cautions(preview: HintedPreview, { stopCapture }: SendOptions): string[] {
  const { action, warnings, checked, omitted, hints, destinations, repair } = preview;
  const captured = stopCapture ? [] : destinations.filter(({ captured }) => captured);
  return [
    ...hints.map(({ text }) => text),
    ...captured.map(({ target }) => capturedWarning(target) + (action === "handBack" ? " Give --stop-capture." : "")),
    ...counted(warnings, checked),
    ...(repair ? counted([...repair.unfit, ...repair.warnings], repair.checked) : []),
    ...omitted,
  ];
}

const CONTEXT = 40;

/** From just before the first difference to just after the last, on one line. */
function excerpts(before: string, after: string): [string, string] {
  let [start, end] = [0, 0];
  const shorter = Math.min(before.length, after.length);
  while (start < shorter && before[start] === after[start]) start++;
  while (end < shorter - start && before.at(-1 - end) === after.at(-1 - end)) end++;
  const cut = (text: string): string =>
    text
      .slice(Math.max(start - CONTEXT, 0), Math.min(text.length - end + CONTEXT, start + 10 * CONTEXT))
      .replace(/\s+/g, " ");
  return [cut(before), cut(after)];
}

function describeRepair({ checked, changed, unchanged, samples }: RepairPreview): string[] {
  const [n, unfit] = [formatNumber, checked - changed - unchanged];
  const differences = samples.flatMap(({ id, difference: { body, headers, properties = [] } }) => {
    const fields = [...headers, ...properties].map(({ before, after }) =>
      [before, after].map((field) => field && `${field.name} (${field.type}): ${field.value}`),
    );
    const pairs = body && typeof body !== "string" ? [excerpts(body.before, body.after), ...fields] : fields;
    return [
      `Message ${id}:`,
      ...pairs.flatMap(([was, is]) => [...(was ? [`  - ${was}`] : []), ...(is ? [`  + ${is}`] : [])]),
    ];
  });
  return [
    `Of ${n(checked)} checked, ${n(changed)} would change, ${n(unchanged)} have nothing to change, and ${n(unfit)} cannot be changed.`,
    ...differences,
  ];
}

function dryRun(preview: HintedPreview, options: SendOptions, { words: [would] }: Work): Outcome {
  const { total: matching, destinations, warnings, checked, omitted, hints, repair } = preview;
  const total = Math.min(options.limit ?? matching, matching);
  return {
    data: { dryRun: true, total, matching, destinations, warnings, checked, omitted, hints, repair },
    lines: [
      `Would ${would} ${total < matching ? `the oldest ${formatNumber(total)} of ` : ""}${formatCount(matching, "message")}.`,
      ...destinations.map((each) => describeDestination(each, shareText(each.count, total, destinations))),
      ...(repair ? describeRepair(repair) : []),
      ...cautions(preview, options),
    ],
  };
}

function describeEnd(job: Job): string {
  const counts = {
    "could not be sent": job.failed,
    skipped: job.skipped,
    "failed again": job.failedAgain,
    left: job.remaining,
  };
  const rest = Object.entries(counts).map(([what, count]) => (count ? `; ${formatNumber(count)} ${what}` : ""));
  return `Sent ${formatNumber(job.succeeded)} of ${formatCount(job.total, "message")}${rest.join("")}.`;
}

const describeVerdict = ({ verdict }: Job): string | null =>
  verdict ? `${verdict.final ? "Verdict" : "Verdict so far"}: ${verdict.text}.` : null;

/** A careful job can wait for hours, and without a terminal there is no line of progress to say why. */
function logWaiting(note: string): void {
  if (!process.stderr.isTTY) console.error(printable(note));
}

export async function sendJob(options: SendOptions, work: Work): Promise<Outcome> {
  const { ids, filter, isFiltered } = readSelection(options);
  const { toQueue, viaDefaultExchange, capturedFrom, stopCapture } = options;
  if (!ids && !isFiltered && !capturedFrom && !options.all)
    throw new Error("Choose messages, such as with --queue, or give --all.");
  if (options.verdictWait !== undefined && !options.careful) throw new Error("--verdict-wait goes with --careful.");
  const remote = new Remote(options);
  const request = { action: work.action, patch: work.patch, capturedFrom, ...(ids ? { ids } : { filter }) };
  const frozen = await remote.json<Preview>("POST", "/jobs/preview", request);
  const path = withQuery(`/jobs/${frozen.id}/destinations`, { toQueue, viaDefaultExchange });
  const chosen = toQueue || viaDefaultExchange ? await remote.json<{ items: DestinationReport[] }>("GET", path) : null;
  const destinations = chosen?.items ?? frozen.destinations;
  const preview = { ...frozen, destinations, hints: await readSearchHints(remote, filter) };
  if (options.dryRun) return dryRun(preview, options, work);

  const { rate: ratePerSecond, limit, maxDepth, careful, ignoreUnknownLimit } = options;
  const settings = { toQueue, viaDefaultExchange, ratePerSecond, limit, maxDepth, careful, ignoreUnknownLimit };
  async function start(): Promise<Job> {
    if (!stopCapture || !capturedFrom)
      return remote.json("POST", `/jobs/${preview.id}/start`, { ...settings, stopCapture });
    // Capture may store more until it has stopped, so the set is frozen again after that.
    const { id } = await remote.json<{ id: string }>("POST", "/jobs", { ...request, ...settings, stopCapture });
    return remote.json("GET", `/jobs/${id}`);
  }
  const { omitted, warnings, hints, repair } = preview;
  const linkTo = ({ id }: Job): string => `${remote.origin}/jobs/${id}`;
  if (!options.wait) {
    const started = await start();
    const lines = [
      `${work.words[1]} ${formatCount(started.total, "message")}: ${linkTo(started)}`,
      ...cautions(preview, options),
    ];
    return { data: { ...started, omitted, warnings, hints, repair }, lines };
  }

  const { verdictWait: verdictMs = VERDICT_WAIT_MS, json } = options;
  const following = careful ? { verdictMs, onWaiting: json ? undefined : logWaiting } : {};
  const { job, interrupted } = await followJob(remote, start, following);
  // Without --careful the command ends before the consumers have had their turn, so what came back by then is chance.
  const hasHeld = !careful || (job.failedAgain === 0 && job.verdict?.final === true);
  const isWhole = job.state === "done" && job.succeeded === job.total && omitted.length === 0;
  return {
    data: { ...job, omitted, warnings, hints, repair },
    lines: [
      describeEnd(job),
      job.note,
      describeVerdict(job),
      ...cautions(preview, options),
      `Job ${job.id} is ${job.state}: ${linkTo(job)}`,
    ],
    exitCode: interrupted ? EXIT.interrupted : isWhole && hasHeld ? EXIT.done : EXIT.partly,
  };
}

export function addAmountOptions(command: Command): Command {
  return command
    .addOption(new Option("--all", "every failed message").conflicts("ids"))
    .option("--limit <count>", "only the oldest this many", positive);
}

export const verdictWaitOption = (): Option =>
  new Option("--verdict-wait <duration>", "in a careful job, wait this long for the verdict (default: 60s)").argParser(
    durationArgument,
  );

export function addSendOptions(command: Command, usualQueue: string): Command {
  return command
    .option("--ignore-unknown-limit", "send even if the queue's length limit cannot be read")
    .option("--rate <per-second>", "send no faster than this", positive)
    .option("--to-queue <name>", `send them here, in place of ${usualQueue}`, filled)
    .option("--via-default-exchange", "needs no exchange of Nixie's, but changes the routing key")
    .option("--no-wait", "start the job and end at once");
}

export const maxDepthOption = (): Option =>
  new Option("--max-depth <count>", "wait while the queue holds this many").argParser(positive);
