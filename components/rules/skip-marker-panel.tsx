"use client";

import { type ReactNode, useState } from "react";
import { changeRuleSettingsAction } from "@/app/(console)/rules/actions";
import { useActor, useCan } from "@/components/shell/actor";
import { Button } from "@/components/ui/button";
import { Code } from "@/components/ui/code";
import { FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { NameInput } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { useAction } from "@/components/ui/use-action";

export function SkipMarkerPanel({ marker, onChange }: { marker: string; onChange(): void }): ReactNode {
  const [open, setOpen] = useState(false);
  const mayChange = [useCan("rules"), useCan("bodies"), !useActor().isLimited].every(Boolean);
  const { run, pending, fieldError } = useAction(changeRuleSettingsAction, {
    success: "Skip marker saved",
    fields: ["skipMarker"],
    onSuccess() {
      setOpen(false);
      onChange();
    },
  });
  return (
    <>
      <Panel
        title="Skip marker"
        description={
          <>
            A message with <Code>{marker}</Code> in its error, or as a header’s name, is kept and never retried.
          </>
        }
        actions={mayChange && <Button onClick={() => setOpen(true)}>Change marker</Button>}
      />
      <FormDialog
        open={open}
        onClose={() => setOpen(false)}
        title="Change the skip marker"
        description="Consumers that still use the old one will have their failures retried."
        onSubmit={(form) => run({ skipMarker: String(form.get("marker")).trim() })}
        submitLabel="Save marker"
        pending={pending}
      >
        <Field label="Marker" hint="It is case-sensitive." error={fieldError("skipMarker")}>
          <NameInput name="marker" defaultValue={marker} />
        </Field>
      </FormDialog>
    </>
  );
}
