import { type Command, Option } from "commander";
import type { DestinationReport, Preview } from "@/lib/jobs/preview";
import type { Job } from "@/lib/jobs/schemas";
import { formatCount, formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { addSelectionOptions, filled, positive, readSelection, type SelectionOptions } from "./shared/arguments";
import { followJob } from "./shared/follow-job";
import { EXIT, type Outcome, report } from "./shared/outcome";
import { Remote, type RemoteOptions, remoteTask } from "./shared/remote";

interface RequeueOptions extends RemoteOptions, SelectionOptions {
  all?: boolean;
  toQueue?: string;
  viaDefaultExchange?: boolean;
  rate?: number;
  limit?: number;
  maxDepth?: number;
  wait: boolean;
}

function describeDestination({ count, target, exists, consumers, problem }: DestinationReport): string {
  if (target === "") return `  ${formatCount(count, "message")} with no known origin, which --to-queue can give`;
  const unsure = exists === false ? "it does not exist" : (problem ?? "not checked");
  return `  ${formatCount(count, "message")} to ${target} (${consumers === null ? unsure : formatCount(consumers, "consumer")})`;
}

const cautions = ({ warnings, checked, omitted }: Preview): string[] => [
  ...warnings.map(({ text, count }) => `${count} of ${checked} checked: ${text}`),
  ...omitted,
];

async function dryRun(remote: Remote, preview: Preview, options: RequeueOptions): Promise<Outcome> {
  const { toQueue, viaDefaultExchange, limit = preview.total } = options;
  const { items: destinations } = await remote.json<{ items: DestinationReport[] }>(
    "GET",
    withQuery(`/jobs/${preview.id}/destinations`, { toQueue, viaDefaultExchange }),
  );
  const { total: matching, warnings, checked, omitted } = preview;
  const total = Math.min(limit, matching);
  return {
    data: { dryRun: true, total, matching, destinations, warnings, checked, omitted },
    lines: [
      `Would requeue ${total < matching ? `the oldest ${formatNumber(total)} of ` : ""}${formatCount(matching, "message")}.`,
      ...destinations.map(describeDestination),
      ...cautions(preview),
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
  return `Requeued ${formatNumber(job.succeeded)} of ${formatCount(job.total, "message")}${rest.join("")}.`;
}

async function requeue(options: RequeueOptions): Promise<Outcome> {
  const { ids, filter, isFiltered } = readSelection(options);
  if (!ids && !isFiltered && !options.all) throw new Error("Choose messages, such as with --queue, or give --all.");
  const remote = new Remote(options);
  const selection = ids ? { ids } : { filter };
  const preview = await remote.json<Preview>("POST", "/jobs/preview", { action: "requeue", ...selection });
  if (options.dryRun) return dryRun(remote, preview, options);

  const { toQueue, viaDefaultExchange, rate: ratePerSecond, limit, maxDepth } = options;
  const settings = { toQueue, viaDefaultExchange, ratePerSecond, limit, maxDepth };
  const start = (): Promise<Job> => remote.json("POST", `/jobs/${preview.id}/start`, settings);
  const { omitted, warnings } = preview;
  const link = `${remote.origin}/jobs/${preview.id}`;
  if (!options.wait) {
    const started = await start();
    const lines = [`Requeueing ${formatCount(started.total, "message")}: ${link}`, ...cautions(preview)];
    return { data: { ...started, omitted, warnings }, lines };
  }

  const { job, interrupted } = await followJob(remote, start);
  const isWhole = job.state === "done" && job.succeeded === job.total && omitted.length === 0;
  return {
    data: { ...job, omitted, warnings },
    lines: [describeEnd(job), job.note, ...cautions(preview), `Job ${job.id} is ${job.state}: ${link}`],
    exitCode: interrupted ? EXIT.interrupted : isWhole ? EXIT.done : EXIT.partly,
  };
}

export function requeueCommand(): Command {
  return addSelectionOptions(remoteTask("requeue", "some were not sent or the job stopped early"))
    .description("send failed messages back to their consumers; Ctrl-C cancels the rest")
    .addOption(new Option("--all", "every failed message").conflicts("ids"))
    .option("--limit <count>", "only the oldest this many", positive)
    .optionsGroup("How:")
    .option("--rate <per-second>", "send no faster than this", positive)
    .option("--max-depth <count>", "wait while the queue holds this many", positive)
    .option("--to-queue <name>", "send them here, in place of where they failed", filled)
    .option("--via-default-exchange", "needs no exchange of Nixie's, but changes the routing key")
    .option("--no-wait", "start the job and end at once")
    .action((options: RequeueOptions) => report(options, requeue(options)));
}
