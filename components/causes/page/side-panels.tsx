"use client";

import type { ReactNode } from "react";
import { JobBadge, JobStanding } from "@/components/jobs/job-parts";
import { StatusBadge } from "@/components/rules/activity";
import { outcomeOf } from "@/components/rules/wording";
import { useCan } from "@/components/shell/actor";
import { Button, ButtonLink } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { FAILURE_STATES } from "@/lib/records/states";
import type { Story } from "@/lib/story/story";
import { formatCount, formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";

export function CountsPanel({ story: { id, counts } }: { story: Story }): ReactNode {
  return (
    <Panel flush>
      <div className="grid grid-cols-4 divide-x">
        {FAILURE_STATES.map((state) => (
          <Link
            key={state}
            href={withQuery("/messages", { state: state === "failed" ? null : state, cause: id })}
            className="px-3 py-2.5 -outline-offset-2 hover:bg-sunken"
          >
            <span className="block text-muted text-xs first-letter:uppercase">{state}</span>{" "}
            <span className="font-semibold text-base tabular-nums">{formatNumber(counts[state])}</span>
          </Link>
        ))}
      </div>
    </Panel>
  );
}

export function NotePanel({ story: { note }, onEdit }: { story: Story; onEdit(): void }): ReactNode {
  const edit = useCan("requeue") && (
    <Button size="sm" onClick={onEdit}>
      {note ? "Edit note…" : "Add a note…"}
    </Button>
  );
  return (
    // In a single column it comes first, since it may say that a requeue is not safe.
    <Panel title="Note" actions={edit} className={note ? "max-xl:order-first" : undefined}>
      {note ? (
        <>
          <p className="wrap-anywhere whitespace-pre-wrap">{note.text}</p>
          <p className="mt-1 text-faint text-xs">
            {note.actor}, <Time value={note.changedAt} />
          </p>
        </>
      ) : (
        <p className="text-muted">Nobody has left a note yet.</p>
      )}
    </Panel>
  );
}

export function RulePanel({ story: { id, rule, sampleId } }: { story: Story }): ReactNode {
  const make = useCan("rules") && !rule && (
    <ButtonLink size="sm" href={withQuery("/rules/new", { cause: id })}>
      Make a rule…
    </ButtonLink>
  );
  const outcome = rule && outcomeOf(rule);
  return (
    <Panel title="Matching rule" actions={make}>
      {rule && outcome ? (
        <>
          <p className="flex items-center gap-2">
            <Link href={`/rules/${rule.id}`} className="link wrap-anywhere">
              {rule.name}
            </Link>
            <StatusBadge status={rule.activity.status} />
          </p>
          <p className="wrap-anywhere mt-1 text-muted">{`${outcome.title} ${outcome.detail}`.trim()}.</p>
        </>
      ) : (
        <p className="text-muted">
          {sampleId ? "No rule matches its latest message." : "No message is left to try the rules on."}
        </p>
      )}
    </Panel>
  );
}

export function RequeuesPanel({ story: { requeues } }: { story: Story }): ReactNode {
  return (
    <Panel flush title="Past requeues">
      {requeues.length === 0 && <p className="p-4 text-muted">No job has requeued these yet.</p>}
      <ul aria-label="Past requeues" className="divide-y empty:hidden">
        {requeues.map(({ job, messages }) => (
          <li key={job.id}>
            <Link href={`/jobs/${job.id}`} className="block px-4 py-2.5 -outline-offset-2 hover:bg-sunken">
              <p className="flex items-center justify-between gap-2 font-medium">
                {formatCount(job.total, job.patchedFields.length > 0 ? "repaired message" : "message")}{" "}
                <JobBadge job={job} />
              </p>
              <JobStanding job={job} className="mt-1 text-xs" />
              <p className="wrap-anywhere mt-1 text-faint text-xs">
                {job.actor}, <Time value={job.createdAt} />
                {messages < job.total && `. Of that job's messages, ${formatNumber(messages)} had this cause.`}
              </p>
            </Link>
          </li>
        ))}
      </ul>
    </Panel>
  );
}
