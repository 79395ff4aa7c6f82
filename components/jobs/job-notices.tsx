import type { ReactNode } from "react";
import { Callout } from "@/components/ui/callout";
import type { Job } from "@/lib/jobs/schemas";
import { SendAnyway } from "./send-anyway";

/** How the job ended, and why it waits or has stopped. */
export function JobNotices({ job, onChanged }: { job: Job; onChanged(): void }): ReactNode {
  const { verdict, note, state, overrulable } = job;
  return (
    <>
      {note && (
        <Callout
          tone={state === "paused" || state === "done" || overrulable ? "warning" : "neutral"}
          action={overrulable && <SendAnyway job={job} onChanged={onChanged} />}
        >
          {note}
        </Callout>
      )}
      {verdict && (
        <Callout tone={verdict.tone} title={`${verdict.text}.`}>
          {!verdict.final && "Nixie is still watching the queue, so this may change."}
        </Callout>
      )}
    </>
  );
}
