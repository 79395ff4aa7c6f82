"use client";

import clsx from "clsx";
import { X } from "lucide-react";
import { Dialog as Radix } from "radix-ui";
import { type ReactNode, useRef, useState } from "react";
import { Button } from "./button";
import { useUnsavedFields } from "./unsaved";

const WIDTHS = { sm: "max-w-md", md: "max-w-xl", lg: "max-w-3xl" };

interface DialogProps {
  /** Leave it out when the dialog is rendered only while it is open. */
  open?: boolean;
  onClose(): void;
  title: ReactNode;
  description?: ReactNode;
  size?: keyof typeof WIDTHS;
  footer?: ReactNode;
  /** Makes body and footer one form, so that Enter presses the footer's submit button. */
  onSubmit?(form: FormData): void;
  /** Its fields hold nothing that is worth asking about before it closes. */
  isDisposable?: boolean;
  children?: ReactNode;
}

/** A menu's items are gone by the time the dialog closes, so focus goes back to the menu's button. */
function currentOpener(): HTMLElement | null {
  const focused = document.activeElement as HTMLElement | null;
  const menuButtonId = focused?.closest("[role=menu]")?.getAttribute("aria-labelledby");
  return menuButtonId ? document.getElementById(menuButtonId) : focused;
}

export function Dialog(props: DialogProps): ReactNode {
  const { open = true, onClose, title, description, size = "sm", footer, onSubmit, isDisposable, children } = props;
  const opener = useRef<HTMLElement>(null);
  const fields = useUnsavedFields(!isDisposable);
  const [isAsking, setAsking] = useState(false);

  /** Cancel says what it does. Escape, the cross and a click outside may be slips. */
  function askIfChanged(event: { preventDefault(): void }): void {
    if (!fields.isChanged()) return;
    event.preventDefault();
    setAsking(true);
  }

  function discard(): void {
    setAsking(false);
    onClose();
  }

  const content = (
    <>
      {children && (
        <div className="flex min-h-0 flex-col gap-4 overflow-y-auto px-5 pt-1 pb-5 *:shrink-0">{children}</div>
      )}
      {footer && (
        <div className="flex flex-wrap items-center justify-end gap-2 rounded-b-lg border-t bg-sunken px-5 py-3">
          {footer}
        </div>
      )}
    </>
  );
  return (
    <Radix.Root open={open} onOpenChange={() => onClose()}>
      <Radix.Portal>
        <Radix.Overlay className="fixed inset-0 z-50 bg-black/45" onClick={askIfChanged} />
        <Radix.Content
          {...(!description && { "aria-describedby": undefined })}
          onOpenAutoFocus={() => {
            opener.current = currentOpener();
          }}
          onCloseAutoFocus={() => opener.current?.focus()}
          onEscapeKeyDown={askIfChanged}
          // A stray click closes no form, since it may show what cannot be shown again.
          onInteractOutside={(event) => onSubmit && event.preventDefault()}
          className={clsx("floating fixed inset-x-3 top-[8dvh] mx-auto flex max-h-[84dvh] flex-col", WIDTHS[size])}
        >
          <div className="wrap-anywhere px-5 pt-4 pb-3">
            <Radix.Title className="pr-6 font-semibold text-base">{title}</Radix.Title>
            {description && <Radix.Description className="mt-1 text-muted">{description}</Radix.Description>}
          </div>
          {onSubmit ? (
            <form
              {...fields.watch}
              className="contents"
              onSubmit={(event) => {
                event.preventDefault();
                event.stopPropagation();
                if (!event.currentTarget.querySelector("button[aria-busy]"))
                  onSubmit(new FormData(event.currentTarget));
              }}
            >
              {content}
            </form>
          ) : (
            content
          )}
          <Radix.Close
            aria-label="Close"
            onClick={askIfChanged}
            className="absolute top-3.5 right-3.5 rounded-md p-1 text-faint hover:bg-hover"
          >
            <X className="size-4" />
          </Radix.Close>
        </Radix.Content>
      </Radix.Portal>
      {open && isAsking && <DiscardDialog onKeep={() => setAsking(false)} onDiscard={discard} />}
    </Radix.Root>
  );
}

export function DialogCancel({ children = "Cancel" }: { children?: ReactNode }): ReactNode {
  return (
    <Radix.Close asChild>
      <Button>{children}</Button>
    </Radix.Close>
  );
}

interface DecisionProps extends Omit<DialogProps, "footer" | "onSubmit"> {
  cancelLabel?: string;
  danger?: boolean;
  pending?: boolean;
  disabled?: boolean;
}

interface ConfirmDialogProps extends DecisionProps {
  confirmLabel: string;
  /** The caller closes the dialog once the work is done. */
  onConfirm(): void;
}

export function ConfirmDialog(props: ConfirmDialogProps): ReactNode {
  const { confirmLabel, cancelLabel, danger, pending, disabled, onConfirm, ...dialog } = props;
  const footer = (
    <>
      <DialogCancel>{cancelLabel}</DialogCancel>
      <Button variant={danger ? "danger" : "primary"} pending={pending} disabled={disabled} onClick={() => onConfirm()}>
        {confirmLabel}
      </Button>
    </>
  );
  return <Dialog {...dialog} footer={footer} />;
}

/** The one question before unsaved changes are thrown away. */
export function DiscardDialog({ onKeep, onDiscard }: { onKeep(): void; onDiscard(): void }): ReactNode {
  return (
    <ConfirmDialog
      onClose={onKeep}
      title="Discard your changes?"
      description="What you entered has not been saved, and will be lost."
      cancelLabel="Keep editing"
      confirmLabel="Discard changes"
      danger
      onConfirm={onDiscard}
    />
  );
}

interface FormDialogProps extends DecisionProps {
  submitLabel: string;
  /** The caller closes the dialog once the work is done. */
  onSubmit(form: FormData): void;
}

export function FormDialog(props: FormDialogProps): ReactNode {
  const { submitLabel, cancelLabel, danger, pending, disabled, ...dialog } = props;
  const footer = (
    <>
      <DialogCancel>{cancelLabel}</DialogCancel>
      <Button type="submit" variant={danger ? "danger" : "primary"} pending={pending} disabled={disabled}>
        {submitLabel}
      </Button>
    </>
  );
  return <Dialog {...dialog} footer={footer} />;
}
