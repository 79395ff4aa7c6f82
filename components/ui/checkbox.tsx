"use client";

import clsx from "clsx";
import { Check, Minus } from "lucide-react";
import { type ComponentProps, type ReactNode, useId } from "react";
import { ChoiceLabel } from "./choice-label";

interface CheckboxProps extends Omit<ComponentProps<"input">, "type" | "ref"> {
  indeterminate?: boolean;
  /** Without one, give `aria-label`. */
  label?: ReactNode;
  hint?: ReactNode;
}

const MARK = "pointer-events-none invisible absolute size-3 stroke-3 text-white";

export function Checkbox({ indeterminate = false, label, hint, className, ...props }: CheckboxProps): ReactNode {
  const id = useId();
  const box = (
    <span
      className={clsx(
        "relative inline-flex size-4 shrink-0 items-center justify-center align-middle",
        !label && className,
      )}
    >
      <input
        id={id}
        type="checkbox"
        aria-describedby={hint ? `${id}-hint` : undefined}
        ref={(input) => {
          if (input) input.indeterminate = indeterminate;
        }}
        className="peer size-4 appearance-none rounded-sm border border-control bg-surface checked:border-accent-solid checked:bg-accent-solid indeterminate:border-accent-solid indeterminate:bg-accent-solid enabled:cursor-pointer disabled:opacity-45"
        {...props}
      />
      {indeterminate ? (
        <Minus className={clsx(MARK, "peer-indeterminate:visible")} />
      ) : (
        <Check className={clsx(MARK, "peer-checked:visible")} />
      )}
    </span>
  );
  return label ? (
    <ChoiceLabel id={id} label={label} hint={hint} className={className}>
      {box}
    </ChoiceLabel>
  ) : (
    box
  );
}
