import type { ReactNode } from "react";
import { PatchText } from "@/components/repair/patch-text";
import { Description, DescriptionList } from "@/components/ui/description-list";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { DEFAULT_PAUSE_PERCENT, type Job, replays } from "@/lib/jobs/schemas";
import { formatCount, formatDuration, formatNumber } from "@/lib/support/format";

function Destinations({ job: { options, origins } }: { job: Job }): ReactNode {
  if (options.toExchange !== undefined) {
    return (
      <>
        Exchange <span className="font-mono text-xs">{options.toExchange}</span>, with{" "}
        {options.routingKey ? `routing key ${options.routingKey}` : "the original routing keys"}
      </>
    );
  }
  const targets = options.toQueue ? [options.toQueue] : [...new Set(origins.map(({ target }) => target ?? "unknown"))];
  return (
    <>
      <span className="font-mono text-xs">{targets.join(", ")}</span>
      {options.viaDefaultExchange && ", through the default exchange"}
    </>
  );
}

function pauseText({ careful, pauseAtPercent = DEFAULT_PAUSE_PERCENT }: Job["options"]): string {
  if (pauseAtPercent === null) return "Never";
  return careful
    ? `When ${pauseAtPercent}% of the latest messages fail again`
    : `When ${pauseAtPercent}% have failed again. At full speed, thousands may be sent before that`;
}

export function JobFacts({ job }: { job: Job }): ReactNode {
  const { ratePerSecond, maxDepth, trial, startAt, at, shiftMs, careful, ignoreUnknownLimit } = job.options;
  return (
    <Panel title="Details">
      <DescriptionList>
        <Description term="Started by">{job.actor}</Description>
        <Description term="Created">
          <Time absolute value={job.createdAt} />
        </Description>
        {startAt && (
          <Description term="Start time">
            <Time absolute value={startAt} />
          </Description>
        )}
        {job.finishedAt && (
          <Description term="Finished">
            <Time absolute value={job.finishedAt} />
          </Description>
        )}
        {at && (
          <Description term="Moved to">
            <Time absolute value={at} />
          </Description>
        )}
        {shiftMs !== undefined && (
          <Description term="Moved by">
            {formatDuration(Math.abs(shiftMs))} {shiftMs < 0 ? "earlier" : "later"}
          </Description>
        )}
        {job.patchedFields.length > 0 && (
          <Description term="Changes">
            <PatchText job={job} />
          </Description>
        )}
        {(job.action === "requeue" || job.action === "handBack") && (
          <Description term="Destination">
            <Destinations job={job} />
          </Description>
        )}
        {replays(job.action) && job.total > 1 && (
          <>
            <Description term="Pace">{careful ? "Careful" : "All at once"}</Description>
            <Description term="Pauses itself">{pauseText(job.options)}</Description>
          </>
        )}
        {ratePerSecond && <Description term="Rate">At most {ratePerSecond} a second</Description>}
        {maxDepth && (
          <Description term="Waits">While the queue holds at least {formatCount(maxDepth, "message")}</Description>
        )}
        {trial && (
          <Description term="Trial">
            Continues if none of the first {formatNumber(trial.size)} fails within {formatDuration(trial.watchMs)}
          </Description>
        )}
        {ignoreUnknownLimit && (
          <Description term="Length limit">Sends even if the queue&apos;s limit cannot be read</Description>
        )}
      </DescriptionList>
    </Panel>
  );
}
