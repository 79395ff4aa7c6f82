import {
  ArchiveRestore,
  Ban,
  CalendarClock,
  CornerUpLeft,
  Eraser,
  type LucideIcon,
  Redo2,
  Send,
  Trash2,
  Undo2,
  Wrench,
} from "lucide-react";
import { ACTIONS, type Action, type Job } from "@/lib/jobs/schemas";
import type { State } from "@/lib/records/states";
import { formatCount, formatNumber } from "@/lib/support/format";

interface ActionText {
  label: string;
  /** What became of a message that it acted on. Of one that was sent, nothing more is known. */
  past: string;
  icon: LucideIcon;
  explanation: string;
  danger?: boolean;
}

export const ACTION_TEXT: Record<Action, ActionText> = {
  requeue: {
    label: "Requeue",
    past: "sent",
    icon: Redo2,
    explanation: "Each goes only to the queue it failed in, under its original routing key.",
  },
  delete: {
    label: "Delete",
    past: "deleted",
    icon: Trash2,
    danger: true,
    explanation: "Deleted messages can be restored until they are purged.",
  },
  restore: {
    label: "Restore",
    past: "restored",
    icon: ArchiveRestore,
    explanation: "They get back the state they had before they were deleted. Nothing is sent.",
  },
  reopen: {
    label: "Reopen",
    past: "reopened",
    icon: Undo2,
    explanation: "They count as failed again, so that they can be requeued once more.",
  },
  retryNow: {
    label: "Retry now",
    past: "sent",
    icon: Redo2,
    explanation: "They are sent without waiting for their next retry.",
  },
  stopRetrying: {
    label: "Stop retrying",
    past: "stopped",
    icon: Ban,
    explanation: "They get no more retries, and wait for a person as failed messages.",
  },
  handBack: {
    label: "Hand back",
    past: "handed back",
    icon: CornerUpLeft,
    explanation: "Each returns to the dead-letter queue it was captured from, as it arrived and in the same order.",
  },
  sendNow: {
    label: "Send now",
    past: "sent",
    icon: Send,
    explanation: "They are published without waiting for their due time.",
  },
  move: { label: "Move", past: "moved", icon: CalendarClock, explanation: "They get a new due time." },
  cancel: {
    label: "Cancel",
    past: "cancelled",
    icon: Ban,
    danger: true,
    explanation: "They will not be sent. One that has already gone is skipped.",
  },
  erase: { label: "Erase", past: "erased", icon: Eraser, danger: true, explanation: "This cannot be undone." },
};

export const REPAIR_TEXT = { label: "Repair", icon: Wrench };

/** Those that fit any of the states, the dangerous ones last. Erasing fits them all, and has buttons of its own. */
export const actionsFor = (...states: State[]): Action[] =>
  (Object.keys(ACTIONS) as Action[])
    .filter((action) => action !== "erase" && ACTIONS[action].from.some((state) => states.includes(state)))
    .sort((a, b) => Number(ACTION_TEXT[a].danger ?? false) - Number(ACTION_TEXT[b].danger ?? false));

/** `Requeue 3 messages`, `Send 3 messages now`. */
export function actionTitle(action: Action, count: number): string {
  const { label } = ACTION_TEXT[action];
  const messages = formatCount(count, "message");
  return label.endsWith(" now") ? label.replace(" now", ` ${messages} now`) : `${label} ${messages}`;
}

export const jobTitle = ({ action, total, patchedFields }: Job): string =>
  patchedFields.length > 0 ? `${REPAIR_TEXT.label} ${formatCount(total, "message")}` : actionTitle(action, total);

/** Which messages it took. A limit may have left out some of those that were selected. */
export const scopeText = ({ scope, total, options }: Job): string =>
  total === options.limit ? `the oldest ${formatNumber(total)} of ${scope}` : scope;

/** For a job that sends nothing, and so has no verdict. */
export function resultText({ action, succeeded, skipped }: Job): string {
  return [
    `${formatCount(succeeded, "message")} ${ACTION_TEXT[action].past}`,
    skipped > 0 && `${formatNumber(skipped)} skipped (changed or purged in the meantime)`,
  ]
    .filter(Boolean)
    .join(", ");
}
