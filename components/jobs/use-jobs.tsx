"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { toast } from "sonner";
import { mutate } from "swr";
import { requestJobAction, undoDeleteAction } from "@/app/(console)/jobs/actions";
import { EraseDialog } from "@/components/erasure/erase-dialog";
import type { RepairStart } from "@/components/repair/change-rows";
import { RepairDialog } from "@/components/repair/repair-dialog";
import { useActor } from "@/components/shell/actor";
import { STATUS_URL } from "@/components/status/use-overview";
import { useAction } from "@/components/ui/use-action";
import { can } from "@/lib/access/permissions";
import type { Preview } from "@/lib/jobs/preview";
import { ACTIONS, type Action, type DraftRequest, type Job } from "@/lib/jobs/schemas";
import type { Selection } from "@/lib/records/filter-schema";
import type { Hint } from "@/lib/search/hints";
import { useFollowedJobs } from "./followed-jobs";
import { HandBackDialog } from "./hand-back-dialog";
import { JobDialog } from "./job-dialog";
import { resultText } from "./wording";

const UNDO_MS = 12_000;

interface RequestOptions {
  button?: string;
  alwaysAsk?: boolean;
}

export interface Jobs {
  /** Whether this person may do it to one message, or to `many`. */
  may(action: Action, many: boolean): boolean;
  /** `button` names what was pressed, for `isPending`. */
  request(request: DraftRequest, options?: RequestOptions): void;
  mayRepair: boolean;
  /** Opens the dialog that changes these messages and requeues them. */
  repair(selection: Selection, options?: RepairStart & { button?: string }): void;
  isPending(button: string): boolean;
  /** Must be rendered. */
  dialog: ReactNode;
}

/**
 * The whole way from a button to a job: preview, confirmation, and the result as a toast or the job's page.
 * `hints` are those of the screen's search. A preview of all that it matches repeats them.
 */
export function useJobs(onChanged: () => void, hints: Hint[] = []): Jobs {
  const actor = useActor();
  const router = useRouter();
  const { follow } = useFollowedJobs();
  const [preview, setPreview] = useState<Preview>();
  const [pressed, setPressed] = useState<string>();
  const [repairStart, setRepairStart] = useState<RepairStart>();
  const [asked, setAsked] = useState<DraftRequest>();

  function report(job: Job): void {
    setPreview(undefined);
    onChanged();
    void mutate(STATUS_URL);
    const details = { label: "Details", onClick: () => router.push(`/jobs/${job.id}`) };
    // An erasure's note says what stays. Its page also takes the place of one that shows the value.
    if (job.action === "erase" || (job.state !== "done" && job.total > 1)) details.onClick();
    if (job.state !== "done" || ACTIONS[job.action].sends) {
      follow(job);
    } else if (job.action === "delete" && job.succeeded > 0) {
      toast.success(resultText(job), {
        duration: UNDO_MS,
        action: { label: "Undo", onClick: () => void undo.run(job.id) },
      });
    } else {
      toast[job.skipped > 0 || job.note ? "warning" : "success"](resultText(job), { action: details });
    }
  }

  const undo = useAction(undoDeleteAction, { onSuccess: report });
  const ask = useAction(requestJobAction, {
    onSuccess: (answer) => (answer.job ? report(answer.job) : setPreview(answer.preview)),
  });

  function open(request: DraftRequest, { button, alwaysAsk }: RequestOptions, start?: RepairStart): void {
    if (ask.pending) return;
    setPressed(button);
    setRepairStart(start);
    setAsked(request);
    void ask.run({ request, alwaysAsk });
  }

  function dialogOf(shown: Preview): ReactNode {
    const props = {
      preview: shown,
      hints: asked?.filter?.q ? hints : [],
      onClose: () => setPreview(undefined),
      onStarted: report,
    };
    if (shown.action === "erase") return <EraseDialog key={shown.id} {...props} q={asked?.filter?.q?.trim()} />;
    if (shown.action === "handBack") return <HandBackDialog key={shown.id} {...props} request={asked} />;
    return repairStart ? (
      <RepairDialog key={shown.id} start={repairStart} {...props} />
    ) : (
      <JobDialog key={shown.id} {...props} />
    );
  }

  return {
    may: (action, many) => can(actor, many ? ACTIONS[action].many : ACTIONS[action].one),
    request: (request, options = {}) => open(request, options),
    mayRepair: can(actor, "edit") && can(actor, "bulkRequeue"),
    repair: ({ ids, seen, filter }, { button, ...start } = {}) =>
      open({ action: "requeue", ids, seen, filter }, { button, alwaysAsk: true }, start),
    isPending: (button) => ask.pending && pressed === button,
    dialog: preview && dialogOf(preview),
  };
}
