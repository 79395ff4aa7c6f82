"use client";

import { X } from "lucide-react";
import type { ReactNode } from "react";
import { jobUrl } from "@/components/jobs/job-parts";
import { ACTION_TEXT } from "@/components/jobs/wording";
import { shortType } from "@/components/messages/labels";
import { useApi } from "@/components/ui/api";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import type { CauseSummary } from "@/lib/causes/notes";
import type { Job } from "@/lib/jobs/schemas";
import { causeIdsOf } from "@/lib/records/filter-schema";
import { FILTER_KEYS, NO_FILTER, type ViewState } from "./use-view";

const LABELS = {
  broker: "Broker",
  queue: "Queue",
  reason: "Reason",
  type: "Type",
  exchange: "Exchange",
  without: "Has no",
  cause: "Cause",
  from: "From",
  to: "Until",
  rule: "Rule",
  job: "Job",
};
const OUTCOMES: Record<string, string> = {
  failedAgain: "failed again",
  unsendable: "could not be sent",
  skipped: "skipped",
  stillDeleted: "still deleted",
};

function CauseName({ id }: { id: string }): ReactNode {
  const cause = useApi<CauseSummary>(`/api/v1/causes/${encodeURIComponent(id)}`).data;
  if (!cause) return "…";
  const error = [cause.errorType && shortType(cause.errorType), cause.pattern].filter(Boolean).join(": ");
  return (
    <Link href={`/causes/${id}`} className="hover:underline">
      {cause.queue ?? "Origin unknown"} · {error || "no error text"}
      {cause.part && ` · ${cause.part}`}
    </Link>
  );
}

const MOST_NAMED_CAUSES = 3;

function Chip({ label, onRemove, children }: { label: string; onRemove(): void; children: ReactNode }): ReactNode {
  return (
    <span className="flex h-6 max-w-full items-center gap-1.5 rounded-md bg-accent-soft pl-2">
      <span className="text-muted">{label}</span>
      <span className="max-w-xl truncate font-medium">{children}</span>
      <button
        type="button"
        aria-label={`Remove the ${label} filter`}
        className="flex size-6 shrink-0 items-center justify-center text-muted hover:text-fg"
        onClick={onRemove}
      >
        <X className="size-3" />
      </button>
    </span>
  );
}

/** A few causes get a chip each, so that one can be left out. */
function CauseChips({ ids, onChange }: { ids: string[]; onChange(cause: string | null): void }): ReactNode {
  if (ids.length > MOST_NAMED_CAUSES) {
    return (
      <Chip label={LABELS.cause} onRemove={() => onChange(null)}>
        Any of {ids.length}
      </Chip>
    );
  }
  return ids.map((id) => (
    <Chip key={id} label={LABELS.cause} onRemove={() => onChange(ids.filter((other) => other !== id).join() || null)}>
      <CauseName id={id} />
    </Chip>
  ));
}

/** What a job did to its messages depends on its action: it sent them, deleted them, and so on. */
function ActedOn({ id }: { id: string }): ReactNode {
  const job = useApi<Job>(jobUrl(id)).data;
  return job ? `${id}, ${ACTION_TEXT[job.action].past}` : id;
}

function RuleName({ id }: { id: string }): ReactNode {
  return useApi<{ name: string }>(`/api/v1/rules/${encodeURIComponent(id)}`).data?.name ?? id;
}

/** The filters that the search box does not show. */
export function FilterChips({ view, change }: Pick<ViewState, "view" | "change">): ReactNode {
  const keys = FILTER_KEYS.filter((key) => key !== "q" && key !== "outcome").filter((key) => view[key]);
  if (keys.length === 0) return null;

  function shown(key: keyof typeof LABELS, value: string): ReactNode {
    if (key === "from" || key === "to") return <Time absolute value={value} />;
    if (key === "rule") return <RuleName id={value} />;
    if (key === "job" && view.outcome === "succeeded") return <ActedOn id={value} />;
    return key === "job" ? [value, OUTCOMES[view.outcome ?? ""]].filter(Boolean).join(", ") : value;
  }

  return (
    <div className="-mt-1 flex flex-wrap items-center gap-1.5 text-xs">
      {keys.map((key) =>
        key === "cause" ? (
          <CauseChips key={key} ids={causeIdsOf(view.cause)} onChange={(cause) => change({ cause })} />
        ) : (
          <Chip
            key={key}
            label={LABELS[key]}
            onRemove={() => change(key === "job" ? { job: null, outcome: null, state: null } : { [key]: null })}
          >
            {shown(key, view[key] ?? "")}
          </Chip>
        ),
      )}
      {keys.length > 1 && (
        <button type="button" className="px-1 text-muted hover:text-fg" onClick={() => change(NO_FILTER)}>
          Clear all
        </button>
      )}
    </div>
  );
}
