import type { ReactNode } from "react";
import { Description, DescriptionList } from "@/components/ui/description-list";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { DEFAULT_PAUSE_PERCENT, type Job } from "@/lib/jobs/schemas";
import { formatDuration, formatNumber } from "@/lib/support/format";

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

export function JobFacts({ job }: { job: Job }): ReactNode {
  const { ratePerSecond, maxDepth, trial, startAt, at, shiftMs, pauseAtPercent = DEFAULT_PAUSE_PERCENT } = job.options;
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
        {job.action === "requeue" && (
          <>
            <Description term="Destination">
              <Destinations job={job} />
            </Description>
            <Description term="Rate">{ratePerSecond ? `${ratePerSecond} a second` : "Full speed"}</Description>
            {maxDepth && <Description term="Depth ceiling">{formatNumber(maxDepth)} ready messages</Description>}
            {trial && (
              <Description term="Trial">
                {formatNumber(trial.size)} first, watched for {formatDuration(trial.watchMs)}
              </Description>
            )}
            <Description term="Pauses itself">
              {pauseAtPercent === null ? "Never" : `When ${pauseAtPercent}% of those sent fail again`}
            </Description>
          </>
        )}
      </DescriptionList>
    </Panel>
  );
}
