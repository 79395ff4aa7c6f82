"use client";

import clsx from "clsx";
import { type AriaAttributes, createContext, type ReactNode, use, useId } from "react";

type ControlProps = AriaAttributes & { id?: string };

const FieldContext = createContext<ControlProps>({});

/** What ties a control to the label, hint and error of the `Field` around it. */
export const useFieldControl = (): ControlProps => use(FieldContext);

interface FieldProps {
  label: ReactNode;
  hint?: ReactNode;
  error?: string;
  className?: string;
  children: ReactNode;
}

export function Field({ label, hint, error, className, children }: FieldProps): ReactNode {
  const id = useId();
  const noteId = error || hint ? `${id}-note` : undefined;
  return (
    <div className={clsx("flex min-w-0 flex-col gap-1.5", className)}>
      <label htmlFor={id} className="font-medium text-xs">
        {label}
      </label>
      <FieldContext value={{ id, "aria-describedby": noteId, "aria-invalid": error ? true : undefined }}>
        {children}
      </FieldContext>
      {noteId && (
        <p
          id={noteId}
          role={error ? "alert" : undefined}
          className={clsx("text-xs", error ? "text-danger" : "text-faint")}
        >
          {error || hint}
        </p>
      )}
    </div>
  );
}
