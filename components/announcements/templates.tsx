"use client";

import { BookmarkPlus, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { toast } from "sonner";
import { deleteTemplateAction, saveTemplateAction } from "@/app/(console)/announcements/actions";
import { attempt } from "@/components/scheduled/form-values";
import { useApi } from "@/components/ui/api";
import { Button, IconButton } from "@/components/ui/button";
import { ConfirmDialog, FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { Input, Select } from "@/components/ui/input";
import { useAction } from "@/components/ui/use-action";
import type { Settings, Template } from "@/lib/schedule/announcements/schemas";
import { Problem } from "@/lib/support/errors";
import { settingsOf, type Values } from "./values";

const useTemplates = () => useApi<{ items: Template[] }>("/api/v1/announcements/templates");

export function TemplatePicker({ onPick }: { onPick(settings: Settings): void }): ReactNode {
  const { data, mutate } = useTemplates();
  const [id, setId] = useState("");
  const [deleting, setDeleting] = useState(false);
  const remove = useAction(deleteTemplateAction, {
    success: "Template deleted",
    onSuccess() {
      setDeleting(false);
      void mutate();
    },
  });
  if (!data?.items.length) return null;
  const chosen = data.items.find((template) => template.id === id);
  return (
    <>
      <Select
        aria-label="Template"
        className="max-w-56"
        value={chosen?.id ?? ""}
        onChange={({ target }) => {
          const picked = data.items.find((template) => template.id === target.value);
          setId(target.value);
          if (picked) onPick(picked.settings);
        }}
      >
        <option value="">Start from a template…</option>
        {data.items.map((template) => (
          <option key={template.id} value={template.id}>
            {template.name}
          </option>
        ))}
      </Select>
      {chosen && <IconButton icon={Trash2} label="Delete this template" onClick={() => setDeleting(true)} />}
      <ConfirmDialog
        open={deleting}
        onClose={() => setDeleting(false)}
        title={`Delete the template "${chosen?.name}"?`}
        description="Announcements made from it stay as they are."
        confirmLabel="Delete"
        danger
        pending={remove.pending}
        onConfirm={() => remove.run({ id })}
      />
    </>
  );
}

export function SaveTemplateButton({ values }: { values: Values }): ReactNode {
  const { mutate } = useTemplates();
  const [settings, setSettings] = useState<Settings>();
  const save = useAction(saveTemplateAction, {
    fields: ["name"],
    success: "Template saved",
    onSuccess() {
      setSettings(undefined);
      void mutate();
    },
  });
  function open(): void {
    const read = attempt(() => settingsOf(values));
    if (read instanceof Problem) toast.error(read.message);
    else setSettings(read);
  }
  return (
    <>
      <Button variant="ghost" icon={BookmarkPlus} className="ml-auto" onClick={open}>
        Save as template
      </Button>
      {settings && (
        <FormDialog
          onClose={() => setSettings(undefined)}
          title="Save as template"
          description="A template keeps everything except the date. It replaces any template with the same name."
          onSubmit={(form) => save.run({ name: String(form.get("name")), settings })}
          submitLabel="Save template"
          pending={save.pending}
        >
          <Field label="Name" error={save.fieldError("name")}>
            <Input name="name" required defaultValue={settings.title.slice(0, 100)} />
          </Field>
        </FormDialog>
      )}
    </>
  );
}
