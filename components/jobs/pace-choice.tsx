"use client";

import { type ReactNode, useId } from "react";

interface OptionProps {
  label: string;
  checked: boolean;
  onChoose(): void;
  children: ReactNode;
}

function Option({ label, checked, onChoose, children }: OptionProps): ReactNode {
  const id = useId();
  return (
    <label className="flex cursor-pointer items-start gap-2.5 rounded-lg border border-line-strong px-3 py-2.5 not-has-checked:hover:bg-sunken has-checked:border-accent-solid has-checked:bg-accent-soft">
      <input
        type="radio"
        name="pace"
        aria-labelledby={`${id}-label`}
        aria-describedby={`${id}-hint`}
        checked={checked}
        onChange={onChoose}
        className="mt-0.5 size-4 shrink-0 appearance-none rounded-full border border-control bg-surface checked:border-5 checked:border-accent-solid checked:bg-white"
      />
      <span>
        <span id={`${id}-label`} className="block font-medium">
          {label}
        </span>
        <span id={`${id}-hint`} className="block text-muted text-xs">
          {children}
        </span>
      </span>
    </label>
  );
}

interface Props {
  careful: boolean;
  /** Whether the job is set to pause itself. */
  pauses: boolean;
  onChange(careful: boolean): void;
}

export function PaceChoice({ careful, pauses, onChange }: Props): ReactNode {
  return (
    <div role="radiogroup" aria-label="How to send" className="grid gap-2 sm:grid-cols-2">
      <Option label="Careful" checked={careful} onChoose={() => onChange(true)}>
        Sends a few first, then more as the consumers finish them{pauses && ", and pauses if too many fail again"}.
      </Option>
      <Option label="All at once" checked={!careful} onChoose={() => onChange(false)}>
        Sends without waiting for the consumers, so thousands can be sent before the first one fails again.
      </Option>
    </div>
  );
}
