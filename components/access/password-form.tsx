"use client";

import { type ReactNode, useRef } from "react";
import { changePasswordAction } from "@/app/(console)/account/actions";
import { Button } from "@/components/ui/button";
import { Field } from "@/components/ui/field";
import { Input } from "@/components/ui/input";
import { useAction } from "@/components/ui/use-action";
import { useHydrated } from "@/components/ui/use-hydrated";
import { PASSWORD_HINT } from "@/lib/access/password-length";

export function PasswordForm({ username }: { username: string }): ReactNode {
  const hydrated = useHydrated();
  const form = useRef<HTMLFormElement>(null);
  const { run, pending, fieldError } = useAction(changePasswordAction, {
    success: "Password changed",
    onSuccess: () => form.current?.reset(),
    fields: ["currentPassword", "newPassword"],
  });
  return (
    <form
      ref={form}
      method="post"
      className="flex max-w-xs flex-col gap-4"
      onSubmit={(event) => {
        event.preventDefault();
        const values = new FormData(event.currentTarget);
        run({ currentPassword: String(values.get("current")), newPassword: String(values.get("new")) });
      }}
    >
      {/* Tells a password manager whose password this is. */}
      <input hidden readOnly autoComplete="username" value={username} />
      <Field label="Current password" error={fieldError("currentPassword")}>
        <Input name="current" type="password" required autoComplete="current-password" />
      </Field>
      <Field label="New password" hint={PASSWORD_HINT} error={fieldError("newPassword")}>
        <Input name="new" type="password" required autoComplete="new-password" />
      </Field>
      <Button type="submit" variant="primary" pending={pending} disabled={!hydrated} className="self-start">
        Change password
      </Button>
    </form>
  );
}
