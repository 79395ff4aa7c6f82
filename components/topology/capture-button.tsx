"use client";

import { type ReactNode, useState } from "react";
import { applyChangeAction, captureQueueAction } from "@/app/(console)/doctor/actions";
import { useCan } from "@/components/shell/actor";
import { fetchApi } from "@/components/ui/api";
import { Button } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { ConfirmDialog } from "@/components/ui/dialog";
import { useAction } from "@/components/ui/use-action";
import type { ActionResult } from "@/lib/support/action-result";
import { errorText } from "@/lib/support/errors";
import { withQuery } from "@/lib/support/url";
import type { CaptureCheck } from "@/lib/topology/capture-check";
import type { BrokerName } from "./broker";
import { Warnings } from "./preview-body";
import { refreshBrokerViews } from "./refresh";

interface CaptureButtonProps {
  broker: BrokerName;
  queue: string;
  type?: "button" | "submit";
  size?: "sm" | "md";
  primary?: boolean;
  /** Shows the queue's name on the button. */
  named?: boolean;
  onCaptured?(queue: string): void;
}

/** One click when the queue is safe to drain. Otherwise it says why not, and asks. */
export function CaptureButton({
  broker,
  queue,
  type = "button",
  size,
  primary,
  named,
  onCaptured,
}: CaptureButtonProps): ReactNode {
  const [maySet, mayChange] = [useCan("settings"), useCan("topology")];
  const [check, setCheck] = useState<CaptureCheck | "checking">();
  const start = (): Promise<ActionResult<unknown>> =>
    maySet ? captureQueueAction({ broker, queue }) : applyChangeAction({ broker, change: { kind: "capture", queue } });
  const capture = useAction<void, unknown>(start, {
    success: `Capturing "${queue}"`,
    onSuccess() {
      setCheck(undefined);
      refreshBrokerViews();
      onCaptured?.(queue);
    },
  });

  // Checked at the click, since a consumer may have arrived while the page was open.
  async function checkAndCapture(): Promise<void> {
    setCheck("checking");
    const found = await fetchApi<CaptureCheck>(withQuery("/api/v1/discovery/check", { broker, queue })).catch(
      (error) => ({ refusal: errorText(error), warnings: [] }),
    );
    const safe = !found.refusal && found.warnings.length === 0;
    setCheck(safe ? undefined : found);
    if (safe) await capture.run();
  }

  if (!maySet && !mayChange) return null;
  const doubts = check === "checking" ? undefined : check;

  return (
    <>
      <Button
        type={type}
        size={size}
        variant={primary ? "primary" : "secondary"}
        aria-label={`Capture ${queue}`}
        pending={check === "checking" || capture.pending}
        onClick={checkAndCapture}
      >
        Capture{named && <span className="max-w-48 truncate font-mono text-xs">{queue}</span>}
      </Button>
      {doubts && (
        <ConfirmDialog
          onClose={() => setCheck(undefined)}
          size="md"
          title={`Capture "${queue}"?`}
          description="Nixie takes every message out of a captured queue and stores it."
          confirmLabel="Capture anyway"
          danger
          disabled={Boolean(doubts.refusal)}
          pending={capture.pending}
          onConfirm={() => capture.run()}
        >
          {doubts.refusal ? <Callout tone="danger">{doubts.refusal}</Callout> : <Warnings warnings={doubts.warnings} />}
        </ConfirmDialog>
      )}
    </>
  );
}
