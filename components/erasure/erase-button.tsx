import type { ReactNode } from "react";
import type { Jobs } from "@/components/jobs/use-jobs";
import { ACTION_TEXT } from "@/components/jobs/wording";
import { Button, IconButton } from "@/components/ui/button";
import type { Filter, Selection } from "@/lib/records/filter-schema";

const { icon, label } = ACTION_TEXT.erase;

/** Whichever tab is open, it takes the matches in every state. It stays without matches, since other texts may hold the value. */
export function EraseMatches({ filter, jobs }: { filter: Partial<Filter>; jobs: Jobs }): ReactNode {
  if (!filter.q?.trim() || !jobs.may("erase", true)) return null;
  return (
    <Button
      icon={icon}
      pending={jobs.isPending("erase matches")}
      onClick={() =>
        jobs.request({ action: "erase", filter: { ...filter, state: "any" } }, { button: "erase matches" })
      }
    >
      <span className="max-sm:sr-only">{label}…</span>
    </Button>
  );
}

export function EraseSelection({
  selection,
  size,
  jobs,
}: {
  selection: Selection;
  size?: "sm";
  jobs: Jobs;
}): ReactNode {
  if (!jobs.may("erase", true)) return null;
  return (
    <IconButton
      variant="secondary"
      size={size}
      icon={icon}
      label={`${label} for good…`}
      pending={jobs.isPending("erase")}
      onClick={() => jobs.request({ action: "erase", ...selection }, { button: "erase" })}
    />
  );
}
