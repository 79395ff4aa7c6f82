"use client";

import type { ReactNode } from "react";
import { changeSourceAction } from "@/app/(console)/settings/capture/actions";
import { FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { NameInput } from "@/components/ui/input";
import { useAction } from "@/components/ui/use-action";
import type { Source } from "@/lib/capture/source-schema";
import type { SourceHints } from "@/lib/codec/types";

const HINTS: [keyof SourceHints, label: string, hint?: string][] = [
  [
    "defaultOrigin",
    "Default origin queue",
    "A requeue sends a message here when it does not say which queue it failed in.",
  ],
  ["originHeader", "Header with the origin queue"],
  ["errorTypeHeader", "Header with the error's type"],
  ["errorHeader", "Header with the error's text"],
  ["stackHeader", "Header with the stack trace"],
];

export function HintsDialog({ source, onClose }: { source: Source; onClose(): void }): ReactNode {
  const save = useAction(changeSourceAction, { success: "Saved", onSuccess: onClose });
  const read = (form: FormData): SourceHints =>
    Object.fromEntries(HINTS.map(([key]) => [key, String(form.get(key)).trim() || undefined]));
  return (
    <FormDialog
      onClose={onClose}
      title={`Reading messages from "${source.queue}"`}
      description="Nixie knows the broker's headers and those of common frameworks. If your application uses other headers, name them here. They apply to messages captured from now on."
      onSubmit={(form) => save.run({ id: source.id, hints: read(form) })}
      submitLabel="Save"
      pending={save.pending}
    >
      {HINTS.map(([key, label, hint]) => (
        <Field key={key} label={label} hint={hint}>
          <NameInput name={key} defaultValue={source.hints[key]} />
        </Field>
      ))}
    </FormDialog>
  );
}
