"use client";

import { type ReactNode, useState } from "react";
import { Button } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { ConfirmDialog } from "@/components/ui/dialog";
import type { Job } from "@/lib/jobs/schemas";
import { formatCount } from "@/lib/support/format";
import { useJobCommand, useMayContinue } from "./use-job-command";

function consequences({ state, options, overrulable }: Job): string {
  if (overrulable === "unknownLimit")
    return "Nixie will send without knowing the queue's length limit. If the queue is full, it may drop its oldest messages to make room, and those can be lost.";
  return [
    "The job stops being careful, and sends the rest without waiting for the consumers.",
    state === "paused" || options.pauseAtPercent === null
      ? "It will not pause itself, however many fail again."
      : "Thousands can be sent before the first one fails again.",
    options.ratePerSecond && "It still keeps to its rate.",
    options.maxDepth && "It still waits while the queue holds too many.",
  ]
    .filter(Boolean)
    .join(" ");
}

interface Props {
  job: Job;
  onChanged(): void;
}

function Offer({ job, onChanged }: Props): ReactNode {
  const [asking, setAsking] = useState(false);
  const command = useJobCommand(job, () => {
    setAsking(false);
    onChanged();
  });
  return (
    <>
      <Button size="sm" onClick={() => setAsking(true)}>
        Send anyway
      </Button>
      {asking && (
        <ConfirmDialog
          danger
          title={`Send ${formatCount(job.remaining, "message")} anyway?`}
          description={consequences(job)}
          confirmLabel="Send anyway"
          cancelLabel={job.state === "paused" ? "Stay paused" : "Keep waiting"}
          pending={command.pending}
          onConfirm={() => command.run("send-anyway")}
          onClose={() => setAsking(false)}
        >
          {job.note && <Callout>{job.note}</Callout>}
        </ConfirmDialog>
      )}
    </>
  );
}

/** The key closes the confirmation when the job changes so that the command would overrule something else than it said. */
export function SendAnyway({ job, onChanged }: Props): ReactNode {
  const mayContinue = useMayContinue(job);
  return (
    job.overrulable && mayContinue && <Offer key={`${job.state} ${job.overrulable}`} job={job} onChanged={onChanged} />
  );
}
