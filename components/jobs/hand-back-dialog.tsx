"use client";

import { type ReactNode, useState } from "react";
import { confirmJobAction, createJobAction } from "@/app/(console)/jobs/actions";
import { useCan } from "@/components/shell/actor";
import { Callout } from "@/components/ui/callout";
import { FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { NameInput } from "@/components/ui/input";
import { useAction } from "@/components/ui/use-action";
import type { DraftRequest } from "@/lib/jobs/schemas";
import { formatCount } from "@/lib/support/format";
import type { JobDialogProps } from "./job-dialog";
import { RequeuePreview } from "./requeue-preview";
import { ACTION_TEXT, actionTitle } from "./wording";

/** With `request.capturedFrom`, it stops capturing that queue and hands back all that came from it until then. */
export function HandBackDialog(props: JobDialogProps & { request?: DraftRequest }): ReactNode {
  const { preview, hints, request, onClose, onStarted } = props;
  const { id, total, scope, omitted, destinations } = preview;
  const [toQueue, setToQueue] = useState("");
  const mayStop = useCan("settings");
  const confirm = useAction(confirmJobAction, { onSuccess: onStarted });
  const create = useAction(createJobAction, { onSuccess: onStarted });

  const wholeQueue = request?.capturedFrom;
  const captured = toQueue ? [] : destinations.flatMap(({ target, captured }) => (captured ? target : []));
  const stopped = wholeQueue ? [wholeQueue] : captured;
  const names = stopped.map((queue) => `"${queue}"`).join(", ");
  const stops = stopped.length > 0;
  const lacksQueue = destinations.some(({ target, exists }) => target === "" || exists === false);

  function submit(): void {
    const options = { toQueue: toQueue || undefined, stopCapture: stops || undefined };
    void (wholeQueue ? create.run({ ...request, ...options }) : confirm.run({ id, options }));
  }

  return (
    <FormDialog
      onClose={onClose}
      size="md"
      title={`${stops ? `Stop capturing and hand back ${formatCount(total, "message")}` : actionTitle("handBack", total)}?`}
      description={
        <>
          <span className="inline-block first-letter:uppercase">{scope}.</span> {ACTION_TEXT.handBack.explanation}
        </>
      }
      onSubmit={submit}
      submitLabel={stops ? "Stop and hand back" : actionTitle("handBack", total)}
      pending={confirm.pending || create.pending}
      disabled={(total === 0 && !wholeQueue) || (stops && !mayStop)}
    >
      {[...hints.map(({ text }) => text), ...omitted].map((text) => (
        <Callout key={text} tone="warning">
          {text}
        </Callout>
      ))}
      {total > 0 && <RequeuePreview preview={preview} choice={toQueue ? { toQueue } : {}} careful={false} />}
      {stops && (
        <Callout tone={mayStop ? "accent" : "danger"}>
          {mayStop
            ? `Nixie first pauses capture of ${names}, or it would take the messages straight back. New failures then stay in the broker until you resume it under Settings.`
            : `Nixie captures ${names}, and would take the messages straight back. Someone with the Settings permission must pause that first.`}
          {wholeQueue && " Messages that arrive while it is stopping are handed back too."}
        </Callout>
      )}
      {lacksQueue && (
        <Field
          label="Hand them all to this queue instead"
          hint="Without one, the messages that have no queue to return to stay failed."
        >
          <NameInput value={toQueue} onChange={({ target }) => setToQueue(target.value)} />
        </Field>
      )}
    </FormDialog>
  );
}
