import type { Command } from "commander";
import { describeMentions } from "@/lib/erasure/wording";
import type { Preview } from "@/lib/jobs/preview";
import type { Job } from "@/lib/jobs/schemas";
import { formatCount, formatNumber } from "@/lib/support/format";
import { addSelectionOptions, readSelection, type SelectionOptions } from "./shared/arguments";
import { followJob } from "./shared/follow-job";
import { EXIT, type Outcome, report } from "./shared/outcome";
import { Remote, type RemoteOptions, remoteTask } from "./shared/remote";

interface EraseOptions extends RemoteOptions, SelectionOptions {
  yes?: boolean;
}

function describePreview({ total, erasure, omitted }: Preview): string[] {
  return [
    `Would erase ${formatCount(total, "message")} for good, with every attempt and edit.`,
    ...(erasure?.states ?? []).map(({ state, count }) => `  ${formatNumber(count)} ${state}`),
    ...describeMentions(erasure?.mentions ?? {}),
    ...omitted,
  ];
}

async function erase(options: EraseOptions): Promise<Outcome> {
  const { ids, filter, isFiltered } = readSelection(options);
  if (!ids && !isFiltered) throw new Error("Choose messages, such as with --search.");
  const remote = new Remote(options);
  const selection = ids ? { ids } : { filter: { ...filter, state: "any" } };
  const preview = await remote.json<Preview>("POST", "/jobs/preview", { action: "erase", ...selection });
  if (options.dryRun || !options.yes) {
    const { total, erasure, omitted } = preview;
    return {
      data: { dryRun: true, total, ...erasure, omitted },
      lines: [
        ...describePreview(preview),
        !options.dryRun && "Nothing was erased. This cannot be undone, so it needs --yes.",
      ],
      exitCode: options.dryRun ? EXIT.done : EXIT.refused,
    };
  }

  const { job, interrupted } = await followJob(remote, () => remote.json<Job>("POST", `/jobs/${preview.id}/start`, {}));
  const isWhole = job.state === "done" && job.skipped === 0 && job.note === null;
  return {
    data: { ...job, omitted: preview.omitted },
    lines: [
      `Erased ${formatNumber(job.succeeded)} of ${formatCount(job.total, "message")}.`,
      job.skipped > 0 && `${formatCount(job.skipped, "message was", "messages were")} not there.`,
      job.note,
      `Job ${job.id} is ${job.state}: ${remote.origin}/jobs/${job.id}`,
    ],
    exitCode: interrupted ? EXIT.interrupted : isWhole ? EXIT.done : EXIT.partly,
  };
}

export function eraseCommand(): Command {
  return addSelectionOptions(remoteTask("erase", "something stays, or an id named no message"))
    .description("remove messages in any state for good, and what was searched for from causes, jobs and views")
    .optionsGroup("How:")
    .option("--yes", "erase them; without it, this only says what would go")
    .action((options: EraseOptions) => report(options, erase(options)));
}
