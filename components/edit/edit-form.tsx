import { Send } from "lucide-react";
import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { DestinationFields, DestinationRisk } from "@/components/jobs/destination-fields";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { Button, ButtonLink } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Checkbox } from "@/components/ui/checkbox";
import { ConfirmDialog } from "@/components/ui/dialog";
import { Panel } from "@/components/ui/panel";
import { post } from "@/components/ui/post";
import { useUnsaved } from "@/components/ui/unsaved";
import { useAction } from "@/components/ui/use-action";
import type { Source } from "@/lib/capture/source-schema";
import type { Editable } from "@/lib/jobs/edit";
import { capturedWarning, type DestinationChoice } from "@/lib/jobs/schemas";
import { EditedBody, EditedHeaders, MaskedNote } from "./edit-panels";
import { RepairAll } from "./repair-all";
import { DestinationText, Review } from "./review";
import { useEdit } from "./use-edit";

function originText({ origin, target }: Editable): string {
  if (origin === null) {
    const unknown = "Nixie cannot tell which queue it failed in";
    return target ? `${unknown}, and assumes ${target}.` : `${unknown}.`;
  }
  return origin === target ? `It failed in ${origin}.` : `It failed in ${origin}, which is redirected to ${target}.`;
}

export function EditForm({ id, editable }: { id: string; editable: Editable }): ReactNode {
  const { attempt, origin, target, warnings } = editable;
  const router = useRouter();
  const maySend = useCan("requeue");
  const editing = useEdit(editable);
  const [destination, setDestination] = useState<DestinationChoice>({});
  const [renamed, setRenamed] = useState(false);
  const [isReviewing, setReviewing] = useState(false);
  const [isSent, setSent] = useState(false);
  const send = useAction((request: object) => post(`/api/v1/messages/${id}/edit`, () => request), {
    success: `Message ${id} is on its way.`,
    onSuccess: () => router.push(`/messages/${id}`),
    showsErrors: true,
  });
  useUnsaved(() => editing.isChanged || Object.values(destination).some(Boolean));

  const goesNowhere = !(destination.toExchange ?? destination.toQueue ?? target);
  const queue = destination.toExchange === undefined ? (destination.toQueue ?? target) : null;
  const captured = useApi<{ items: Source[] }>("/api/v1/sources").data?.items.find(
    (source) => !source.paused && source.broker === editable.broker && source.queue === queue,
  );
  const mayRedirect = origin !== null && destination.toQueue !== undefined;
  const saveRedirect = mayRedirect && renamed;
  const ready = maySend && !goesNowhere && editing.isValid;

  async function confirm(): Promise<void> {
    const { ok } = await send.run({ ...destination, ...editing.edit, saveRedirect, attempt });
    setSent(ok);
    setReviewing(ok);
  }

  function review(): void {
    send.reset();
    setReviewing(true);
  }

  return (
    <>
      {editable.masked && <MaskedNote />}
      {warnings.map((warning) => (
        <Callout key={warning} tone="warning">
          {warning}
        </Callout>
      ))}
      <div className="grid items-start gap-4 xl:grid-cols-2">
        <EditedBody editing={editing} errorOf={send.fieldError} />
        <div className="flex min-w-0 flex-col gap-4">
          <EditedHeaders
            editing={editing}
            errorOf={send.fieldError}
            description="Headers that a requeue removes are not shown."
          />
          <Panel title="Destination" description={originText(editable)}>
            <div className="flex flex-col gap-3">
              <DestinationFields value={destination} onChange={setDestination} />
              <DestinationRisk value={destination} />
              {captured && <Callout tone="warning">{capturedWarning(captured.queue)}</Callout>}
              {mayRedirect && (
                <Checkbox
                  label="The queue was renamed, so send its messages here from now on"
                  checked={renamed}
                  onChange={(event) => setRenamed(event.target.checked)}
                />
              )}
            </div>
          </Panel>
        </div>
      </div>
      <div className="sticky bottom-0 -mx-4 mt-auto -mb-4 flex flex-wrap items-center justify-end gap-2 border-t bg-canvas px-4 py-3 md:-mx-6 md:-mb-5 md:px-6">
        <p role="status" className="wrap-anywhere min-w-0 flex-1 basis-56 text-muted">
          {send.error && <span className="text-danger">{send.error}</span>}
          {!maySend && "You cannot send it, because your role lacks the “Requeue” permission."}
          {maySend &&
            !send.error &&
            (goesNowhere ? "Choose where to send it." : <DestinationText choice={destination} origin={target} />)}
        </p>
        <div className="flex flex-wrap justify-end gap-2">
          <ButtonLink href={`/messages/${id}`}>Cancel</ButtonLink>
          <RepairAll cause={editable.cause} body={editing.body} text={editing.text} rows={editing.rows} />
          <Button variant="primary" icon={Send} disabled={!ready} onClick={review}>
            Review and send
          </Button>
        </div>
      </div>
      <ConfirmDialog
        open={isReviewing}
        onClose={() => send.pending || isSent || setReviewing(false)}
        size="lg"
        title={`Send message ${id} like this?`}
        description={<DestinationText choice={destination} origin={target} />}
        confirmLabel="Send"
        pending={send.pending || isSent}
        onConfirm={confirm}
      >
        {captured && <Callout tone="warning">{capturedWarning(captured.queue)}</Callout>}
        {saveRedirect && <Callout tone="accent">Every later requeue from {origin} will go there too.</Callout>}
        <Review editing={editing} warnings={warnings} />
      </ConfirmDialog>
    </>
  );
}
