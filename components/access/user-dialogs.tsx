"use client";

import { type ReactNode, useState } from "react";
import { addUserAction, changeUserAction } from "@/app/(console)/settings/people/actions";
import { CopyButton } from "@/components/ui/copy-button";
import { FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { Input, Select } from "@/components/ui/input";
import { useAction } from "@/components/ui/use-action";
import type { User } from "@/lib/access/users";

// 32 characters that are hard to mistake for each other, so a byte picks one without bias.
const ALPHABET = "abcdefghijkmnpqrstuvwxyz23456789";

const suggestPassword = (): string =>
  Array.from(crypto.getRandomValues(new Uint8Array(20)), (byte) => ALPHABET[byte % ALPHABET.length]).join("");

/** Shown in the clear, since the admin has to pass it on. */
function HandedPassword({ error }: { error?: string }): ReactNode {
  const [password, setPassword] = useState(suggestPassword);
  return (
    <Field label="Password" hint="Copy it now and pass it on. They can change it under Your account." error={error}>
      <span className="relative flex items-center">
        <Input
          name="password"
          required
          autoComplete="off"
          spellCheck={false}
          className="w-full pr-9 font-mono"
          value={password}
          onChange={(event) => setPassword(event.target.value)}
        />
        <CopyButton text={password} className="absolute right-1" />
      </span>
    </Field>
  );
}

export function AddUserDialog({ roles, onClose }: { roles: string[]; onClose(): void }): ReactNode {
  const { run, pending, fieldError } = useAction(addUserAction, {
    success: (_data, { username }) => `Added ${username}`,
    onSuccess: onClose,
    fields: ["username", "password", "role"],
  });
  return (
    <FormDialog
      onClose={onClose}
      title="Add a user"
      onSubmit={(form) =>
        run({
          username: String(form.get("username")),
          password: String(form.get("password")),
          role: String(form.get("role")),
        })
      }
      submitLabel="Add user"
      pending={pending}
    >
      <Field label="Username" error={fieldError("username")}>
        <Input name="username" required autoComplete="off" autoCapitalize="none" />
      </Field>
      <Field label="Role" error={fieldError("role")}>
        <Select name="role">
          {roles.map((role) => (
            <option key={role}>{role}</option>
          ))}
        </Select>
      </Field>
      <HandedPassword error={fieldError("password")} />
    </FormDialog>
  );
}

export function ResetPasswordDialog({ user, onClose }: { user: User; onClose(): void }): ReactNode {
  const { run, pending, fieldError } = useAction(changeUserAction, {
    success: `Reset the password of ${user.name}`,
    onSuccess: onClose,
    fields: ["password"],
  });
  return (
    <FormDialog
      onClose={onClose}
      title={`Reset the password of ${user.name}`}
      description="They are signed out everywhere, and their old password stops working."
      onSubmit={(form) => run({ id: user.id, password: String(form.get("password")) })}
      submitLabel="Reset password"
      pending={pending}
    >
      <HandedPassword error={fieldError("password")} />
    </FormDialog>
  );
}
