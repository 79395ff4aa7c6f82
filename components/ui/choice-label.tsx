import clsx from "clsx";
import type { ReactNode } from "react";

interface ChoiceLabelProps {
  id: string;
  label: ReactNode;
  hint?: ReactNode;
  className?: string;
  children: ReactNode;
}

/** The words beside a checkbox or switch. */
export function ChoiceLabel({ id, label, hint, className, children }: ChoiceLabelProps): ReactNode {
  return (
    <div className={clsx("flex items-start gap-2", className)}>
      <span className="flex h-5 items-center">{children}</span>
      <div className="min-w-0">
        <label htmlFor={id} className="cursor-pointer">
          {label}
        </label>
        {hint && (
          <p id={`${id}-hint`} className="text-faint text-xs">
            {hint}
          </p>
        )}
      </div>
    </div>
  );
}
