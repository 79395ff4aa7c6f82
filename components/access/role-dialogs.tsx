"use client";

import { Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { addRoleAction, deleteRoleAction } from "@/app/(console)/settings/roles/actions";
import { IconButton } from "@/components/ui/button";
import { ConfirmDialog, FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { Input, Select } from "@/components/ui/input";
import { useAction } from "@/components/ui/use-action";
import type { Role } from "@/lib/access/roles";

export function AddRoleDialog({ roles, onClose }: { roles: Role[]; onClose(): void }): ReactNode {
  const { run, pending, fieldError } = useAction(addRoleAction, { onSuccess: onClose, fields: ["name"] });
  const submit = (form: FormData): unknown =>
    run({
      name: String(form.get("name")),
      permissions: roles.find((role) => role.name === form.get("model"))?.permissions ?? [],
    });
  return (
    <FormDialog onClose={onClose} title="Add a role" onSubmit={submit} submitLabel="Add role" pending={pending}>
      <Field label="Name" error={fieldError("name")}>
        <Input name="name" required autoComplete="off" autoCapitalize="none" placeholder="support" />
      </Field>
      <Field label="Start with the permissions of">
        <Select name="model">
          {roles.map((role) => (
            <option key={role.name}>{role.name}</option>
          ))}
        </Select>
      </Field>
    </FormDialog>
  );
}

export function DeleteRoleButton({ name }: { name: string }): ReactNode {
  const [open, setOpen] = useState(false);
  const { run, pending } = useAction(deleteRoleAction, { success: `Deleted the role ${name}` });
  return (
    <>
      <IconButton size="sm" icon={Trash2} label={`Delete ${name}`} onClick={() => setOpen(true)} />
      <ConfirmDialog
        danger
        open={open}
        onClose={() => setOpen(false)}
        title={`Delete the role ${name}?`}
        description="This works only when no person or token has it."
        confirmLabel="Delete role"
        pending={pending}
        onConfirm={() => run({ name }).then(() => setOpen(false))}
      />
    </>
  );
}
