"use client";

import type { ReactNode } from "react";
import { confirmJobAction } from "@/app/(console)/jobs/actions";
import type { JobDialogProps } from "@/components/jobs/job-dialog";
import { actionTitle } from "@/components/jobs/wording";
import { StateBadge } from "@/components/messages/labels";
import { Callout } from "@/components/ui/callout";
import { Code } from "@/components/ui/code";
import { ConfirmDialog } from "@/components/ui/dialog";
import { useAction } from "@/components/ui/use-action";
import { describeMentions } from "@/lib/erasure/wording";
import { formatNumber } from "@/lib/support/format";

interface EraseDialogProps extends Omit<JobDialogProps, "repair"> {
  /** The search as it was typed, which the job itself does not show. */
  q?: string;
}

export function EraseDialog({ preview, q, onClose, onStarted }: EraseDialogProps): ReactNode {
  const { id, total, scope, omitted, erasure } = preview;
  const confirm = useAction(confirmJobAction, { onSuccess: onStarted });
  const mentions = describeMentions(erasure?.mentions ?? {});
  const title = total > 0 ? actionTitle("erase", total) : "Erase what is left";

  return (
    <ConfirmDialog
      danger
      size="md"
      onClose={onClose}
      title={`${title}${total > 0 ? " for good" : ""}?`}
      description={
        <>
          <span className="block first-letter:uppercase">
            {scope}
            {q ? ": " : "."}
            {q && <Code>{q}</Code>}
          </span>
          {q && "Earlier attempts and edits were searched too."}
        </>
      }
      confirmLabel={title}
      pending={confirm.pending}
      disabled={total === 0 && !q}
      onConfirm={() => void confirm.run({ id, options: {} })}
    >
      {total > 0 ? (
        <ul aria-label="States" className="divide-y rounded-lg border">
          {erasure?.states.map(({ state, count }) => (
            <li key={state} className="flex h-8 items-center justify-between gap-4 px-3">
              <StateBadge state={state} />
              <span className="tabular-nums">{formatNumber(count)}</span>
            </li>
          ))}
        </ul>
      ) : (
        <p>No stored message matches.</p>
      )}
      <ul aria-label="What goes" className="flex list-disc flex-col gap-1 pl-5">
        {total > 0 && <li>Every attempt and edit goes too, with the history. None of them will be sent.</li>}
        <li>Causes that have no message left lose their error text, and so do their alerts.</li>
        {mentions.map((text) => (
          <li key={text}>{text}</li>
        ))}
      </ul>
      {omitted.map((text) => (
        <Callout key={text} tone="warning">
          {text}
        </Callout>
      ))}
      <Callout tone="danger" isSilent title="This cannot be undone.">
        Backups, exports and whatever has already left Nixie are not touched.
      </Callout>
    </ConfirmDialog>
  );
}
