"use client";

import { Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { addRoleAction, changeRoleAction, deleteRoleAction } from "@/app/(console)/settings/roles/actions";
import { IconButton } from "@/components/ui/button";
import { ConfirmDialog, FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { Input, Select } from "@/components/ui/input";
import { useAction } from "@/components/ui/use-action";
import type { Role } from "@/lib/access/roles";
import { describeLimit } from "@/lib/support/scope";
import { LimitFields, limitIn } from "./limit-fields";

export function AddRoleDialog({ roles, onClose }: { roles: Role[]; onClose(): void }): ReactNode {
  const { run, pending, fieldError } = useAction(addRoleAction, {
    onSuccess: onClose,
    fields: ["name", "brokers", "queues"],
  });
  const submit = (form: FormData): unknown =>
    run({
      name: String(form.get("name")),
      permissions: roles.find((role) => role.name === form.get("model"))?.permissions ?? [],
      ...limitIn(form),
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
      <LimitFields fieldError={fieldError} />
    </FormDialog>
  );
}

function LimitDialog({ role, onClose }: { role: Role; onClose(): void }): ReactNode {
  const { name, permissions } = role;
  const { run, pending, fieldError } = useAction(changeRoleAction, {
    success: `Saved the role ${name}`,
    onSuccess: onClose,
    fields: ["brokers", "queues"],
  });
  return (
    <FormDialog
      onClose={onClose}
      title={`Queues of the role ${name}`}
      description="People and tokens with this role see only these queues, and can send only to them."
      onSubmit={(form) => run({ name, permissions, ...limitIn(form) })}
      submitLabel="Save"
      pending={pending}
    >
      <LimitFields limit={role} fieldError={fieldError} />
    </FormDialog>
  );
}

export function RoleLimitButton({ role }: { role: Role }): ReactNode {
  const [open, setOpen] = useState(false);
  const text = describeLimit(role) ?? "All";
  if (role.name === "admin") return <span className="inline-block py-1 text-muted text-xs">{text}</span>;
  return (
    <>
      <button
        type="button"
        aria-label={`Queues of ${role.name}: ${text}`}
        className="wrap-anywhere min-w-10 rounded-sm px-1.5 py-1 text-accent text-xs hover:bg-hover"
        onClick={() => setOpen(true)}
      >
        {text}
      </button>
      {open && <LimitDialog role={role} onClose={() => setOpen(false)} />}
    </>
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
