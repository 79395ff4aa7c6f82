"use client";

import clsx from "clsx";
import { Switch as Radix } from "radix-ui";
import { type ReactNode, useId } from "react";
import { ChoiceLabel } from "./choice-label";

interface SwitchProps extends Radix.SwitchProps {
  /** Without one, give `aria-label`. */
  label?: ReactNode;
  hint?: ReactNode;
}

export function Switch({ label, hint, className, ...props }: SwitchProps): ReactNode {
  const id = useId();
  const control = (
    <Radix.Root
      id={id}
      aria-describedby={hint ? `${id}-hint` : undefined}
      className={clsx(
        "inline-flex h-4.5 w-8 shrink-0 items-center rounded-full bg-control p-0.5 align-middle disabled:opacity-50 aria-checked:bg-accent-solid",
        !label && className,
      )}
      {...props}
    >
      <Radix.Thumb className="size-3.5 rounded-full bg-white shadow-xs data-[state=checked]:translate-x-3.5 motion-safe:transition-transform" />
    </Radix.Root>
  );
  return label ? (
    <ChoiceLabel id={id} label={label} hint={hint} className={className}>
      {control}
    </ChoiceLabel>
  ) : (
    control
  );
}
