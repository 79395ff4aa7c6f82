"use client";

import { type ReactNode, useId, useState } from "react";
import useSWR from "swr";
import { applyChangeAction } from "@/app/(console)/doctor/actions";
import { fetchApi } from "@/components/ui/api";
import { Callout } from "@/components/ui/callout";
import { ConfirmDialog } from "@/components/ui/dialog";
import { SkeletonRows } from "@/components/ui/states";
import { useAction } from "@/components/ui/use-action";
import type { Problem } from "@/lib/support/errors";
import type { ChangeInput } from "@/lib/topology/changes/change";
import type { Preview } from "@/lib/topology/changes/preview";
import type { BrokerName } from "./broker";
import { ChangeOptions, isUnfinished } from "./change-options";
import { PreviewBody } from "./preview-body";
import { refreshBrokerViews } from "./refresh";

// What is being read must hold still, and never change under the Apply button.
const READ_ONCE = {
  keepPreviousData: true,
  revalidateOnFocus: false,
  revalidateOnReconnect: false,
  shouldRetryOnError: false,
};

interface ChangeDialogProps {
  broker: BrokerName;
  change: ChangeInput;
  onClose(applied: boolean): void;
  cancelLabel?: string;
}

/** Shows what a change would do, and applies exactly that. */
export function ChangeDialog({ broker, change: first, onClose, cancelLabel }: ChangeDialogProps): ReactNode {
  const [change, setChange] = useState(first);
  const id = useId();
  const { data, error, isValidating, mutate } = useSWR<Preview, Problem>(
    isUnfinished(change) ? null : [id, change],
    () => fetchApi<Preview>("/api/v1/topology/preview", { method: "POST", body: { broker, change } }),
    READ_ONCE,
  );
  const preview = error || isUnfinished(change) ? undefined : data;
  const apply = useAction(applyChangeAction, { success: ({ title }) => `Done: ${title}` });

  async function confirm({ fingerprint }: Preview): Promise<void> {
    const { ok } = await apply.run({ broker, change, fingerprint });
    refreshBrokerViews();
    if (ok) onClose(true);
    else await mutate();
  }

  const instead = preview?.clash?.instead;

  return (
    <ConfirmDialog
      onClose={() => onClose(false)}
      size="lg"
      title={data?.title ?? "Preview"}
      description="Nothing changes until you apply it."
      confirmLabel={instead ? "Preview the policy" : "Apply"}
      cancelLabel={cancelLabel}
      danger={change.kind === "delete-policy"}
      disabled={!instead && (isValidating || !preview?.steps.length)}
      pending={apply.pending}
      onConfirm={() => (instead ? setChange(instead) : preview && confirm(preview))}
    >
      <ChangeOptions change={change} onChange={setChange} />
      {error && <Callout tone="danger">{error.message}</Callout>}
      {!error && !preview && !isUnfinished(change) && <SkeletonRows />}
      {preview?.clash && <Callout tone="warning">{preview.clash.explanation}</Callout>}
      {preview && !preview.clash && <PreviewBody preview={preview} />}
    </ConfirmDialog>
  );
}

/** A dialog to render, and the function that opens it on a change. */
export function useChangeDialog(broker: BrokerName): [ReactNode, (change: ChangeInput) => void] {
  const [change, setChange] = useState<ChangeInput>();
  return [change && <ChangeDialog broker={broker} change={change} onClose={() => setChange(undefined)} />, setChange];
}
