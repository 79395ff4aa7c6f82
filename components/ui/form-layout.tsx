import type { ReactNode } from "react";

interface FormLayoutProps {
  preview: ReactNode;
  buttons: ReactNode;
  pending: boolean;
  /** For a form that shows its own errors in place of the browser's. */
  noValidate?: boolean;
  onSubmit(form: HTMLFormElement): void;
  children: ReactNode;
}

/** Fields on the left, and beside them what they add up to. */
export function FormLayout({ preview, buttons, pending, noValidate, onSubmit, children }: FormLayoutProps): ReactNode {
  return (
    <form
      noValidate={noValidate}
      className="grid grid-cols-1 items-start gap-4 lg:grid-cols-[minmax(0,1fr)_25rem]"
      onSubmit={(event) => {
        event.preventDefault();
        if (!pending) onSubmit(event.currentTarget);
      }}
    >
      <div className="flex min-w-0 flex-col gap-4">{children}</div>
      <div className="flex min-w-0 flex-col gap-4 lg:sticky lg:top-4">{preview}</div>
      {buttons && (
        <div className="sticky bottom-0 -mb-4 flex flex-wrap gap-2 border-t bg-canvas py-3 md:-mb-5 lg:col-span-2">
          {buttons}
        </div>
      )}
    </form>
  );
}
