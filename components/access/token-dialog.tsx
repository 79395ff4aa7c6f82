"use client";

import { type ReactNode, useState } from "react";
import { createTokenAction } from "@/app/(console)/settings/tokens/actions";
import { Button } from "@/components/ui/button";
import { Checkbox } from "@/components/ui/checkbox";
import { CodeBlock } from "@/components/ui/code";
import { Dialog, DialogCancel } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { Input, Select } from "@/components/ui/input";
import { useAction } from "@/components/ui/use-action";
import { ALL_PERMISSIONS, FEED_PERMISSIONS, PERMISSIONS } from "@/lib/access/permissions";
import { LimitFields, limitIn } from "./limit-fields";

const LIFETIMES_IN_DAYS = [7, 30, 90, 365];

export function TokenDialog({ roles, onClose }: { roles: string[]; onClose(): void }): ReactNode {
  // "role:NAME", "only:PERMISSION" or "chosen".
  const [access, setAccess] = useState(`role:${roles[0]}`);
  const [token, setToken] = useState<string>();
  const { run, pending, fieldError } = useAction(createTokenAction, {
    onSuccess: (created) => setToken(created.token),
    fields: ["name", "role", "permissions", "brokers", "queues"],
  });

  function submit(form: FormData): void {
    const [kind, name] = access.split(":");
    const wanted = kind === "only" ? [name] : form.getAll("permissions");
    run({
      name: String(form.get("name")),
      expiresInDays: Number(form.get("days")) || undefined,
      ...limitIn(form),
      ...(kind === "role" ? { role: name } : { permissions: ALL_PERMISSIONS.filter((each) => wanted.includes(each)) }),
    });
  }

  if (token)
    return (
      <Dialog
        onClose={onClose}
        size="md"
        title="Copy your token"
        description="Nixie keeps only its hash, so it cannot be shown again."
        onSubmit={onClose}
        footer={<DialogCancel>Done</DialogCancel>}
      >
        <CodeBlock wrap code={token} />
      </Dialog>
    );

  // The same Dialog as above and not a FormDialog, so that it stays open and remembers where the focus goes back to.
  return (
    <Dialog
      onClose={onClose}
      size="md"
      title="Create an API token"
      onSubmit={submit}
      footer={
        <>
          <DialogCancel />
          <Button type="submit" variant="primary" pending={pending}>
            Create token
          </Button>
        </>
      }
    >
      <Field label="Name" hint="What it does is recorded under this name." error={fieldError("name")}>
        <Input name="name" required autoComplete="off" placeholder="deploy pipeline" />
      </Field>
      <div className="grid gap-4 sm:grid-cols-2">
        <Field label="Access" error={fieldError("role") ?? fieldError("permissions")}>
          <Select value={access} onChange={(event) => setAccess(event.target.value)}>
            {roles.map((role) => (
              <option key={role} value={`role:${role}`}>
                Role: {role}
              </option>
            ))}
            {FEED_PERMISSIONS.map((feed) => (
              <option key={feed} value={`only:${feed}`}>
                {PERMISSIONS[feed]} only
              </option>
            ))}
            <option value="chosen">Choose permissions…</option>
          </Select>
        </Field>
        <Field label="Expires">
          <Select name="days">
            <option value="">Never</option>
            {LIFETIMES_IN_DAYS.map((days) => (
              <option key={days} value={days}>
                In {days} days
              </option>
            ))}
          </Select>
        </Field>
      </div>
      {access === "chosen" && (
        <fieldset aria-label="Permissions" className="grid grid-cols-2 gap-2 rounded-md border p-3 sm:grid-cols-3">
          {ALL_PERMISSIONS.map((permission) => (
            <Checkbox key={permission} name="permissions" value={permission} label={PERMISSIONS[permission]} />
          ))}
        </fieldset>
      )}
      <LimitFields fieldError={fieldError} />
    </Dialog>
  );
}
