"use client";

import { EyeOff, Plus } from "lucide-react";
import { type FormEvent, type ReactNode, useState } from "react";
import { addMasksAction, removeMaskAction } from "@/app/(console)/settings/masks/actions";
import { Button } from "@/components/ui/button";
import { Code } from "@/components/ui/code";
import { ConfirmDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { NameInput } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { EmptyState } from "@/components/ui/states";
import { useUnsaved } from "@/components/ui/unsaved";
import { useAction } from "@/components/ui/use-action";

function AddMask(): ReactNode {
  const [field, setField] = useState("");
  useUnsaved(() => field !== "");
  const { run, pending, fieldError } = useAction(addMasksAction, {
    success: "Mask added",
    onSuccess: () => setField(""),
    fields: ["fields"],
  });

  function submit(event: FormEvent): void {
    event.preventDefault();
    void run({ fields: [field] });
  }

  return (
    <form onSubmit={submit} className="flex items-start gap-2 border-b p-4">
      <Field
        label="Field or header"
        className="flex-1"
        error={fieldError("fields")}
        hint={
          <>
            Spell it as in the search box. <Code>body.*.password</Code> hides that key at any depth, and{" "}
            <Code>header.*token*</Code> every header with that word.
          </>
        }
      >
        <NameInput
          required
          placeholder="body.card.number"
          value={field}
          onChange={({ target }) => setField(target.value)}
        />
      </Field>
      <Button type="submit" variant="primary" icon={Plus} pending={pending} className="mt-5.5">
        Add mask
      </Button>
    </form>
  );
}

export function MasksPanel({ fields }: { fields: string[] }): ReactNode {
  const [removing, setRemoving] = useState<string>();
  const remove = useAction(removeMaskAction, { success: "Mask removed", onSuccess: () => setRemoving(undefined) });
  const hasBodyMasks = fields.some((field) => /^body/i.test(field));
  return (
    <Panel
      flush
      title="Masks"
      description="These values are hidden from everyone who lacks the “See masked values” permission. A requeue still sends them."
    >
      <AddMask />
      {fields.length === 0 ? (
        <EmptyState icon={EyeOff} title="Nothing is masked">
          Everyone who may see bodies sees all of them.
        </EmptyState>
      ) : (
        <ul aria-label="Masks" className="divide-y">
          {fields.map((field) => (
            <li key={field} className="flex items-center justify-between gap-4 px-4 py-1.5">
              <span className="wrap-anywhere font-mono text-xs">{field}</span>
              <Button size="sm" aria-label={`Remove ${field}`} onClick={() => setRemoving(field)}>
                Remove
              </Button>
            </li>
          ))}
        </ul>
      )}
      {hasBodyMasks && (
        <p className="border-t px-4 py-2 text-muted text-xs">
          A body whose fields cannot be read is hidden whole. That includes plain text, broken JSON and anything over 1
          MB.
        </p>
      )}
      {removing && (
        <ConfirmDialog
          danger
          title="Remove this mask?"
          description={`Everyone who may see bodies will see ${removing} again, in every stored message.`}
          confirmLabel="Remove mask"
          pending={remove.pending}
          onConfirm={() => remove.run(removing)}
          onClose={() => setRemoving(undefined)}
        />
      )}
    </Panel>
  );
}
