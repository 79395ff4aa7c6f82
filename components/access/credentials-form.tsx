"use client";

import { type ReactNode, useState } from "react";
import { fetchApi, UNREACHABLE } from "@/components/ui/api";
import { Button } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Field } from "@/components/ui/field";
import { Input } from "@/components/ui/input";
import { useHydrated } from "@/components/ui/use-hydrated";
import { PASSWORD_HINT } from "@/lib/access/password-length";
import { Problem } from "@/lib/support/errors";

interface CredentialsFormProps {
  next?: string;
  /** In place of loading `next`. It answers false if the page could not carry on. */
  onSignedIn?(): Promise<boolean>;
  setupToken?: string;
}

/** Signs in. Given a set-up token, it first creates the admin it signs in as. */
export function CredentialsForm({ next = "/", onSignedIn, setupToken }: CredentialsFormProps): ReactNode {
  const hydrated = useHydrated();
  const [pending, setPending] = useState(false);
  const [problem, setProblem] = useState<Problem>();
  const errorOf = (field: string): string | undefined => (problem?.field === field ? problem.message : undefined);

  async function submit(form: FormData): Promise<void> {
    setPending(true);
    setProblem(undefined);
    try {
      const body = { ...Object.fromEntries(form), token: setupToken };
      await fetchApi(setupToken ? "/api/v1/setup" : "/api/v1/session", { method: "POST", body });
      if (!onSignedIn) location.replace(next);
      else if (!(await onSignedIn())) throw new Problem(503, UNREACHABLE);
    } catch (error) {
      setProblem(error as Problem);
      setPending(false);
    }
  }

  return (
    <form
      method="post"
      className="flex flex-col gap-4"
      onSubmit={(event) => {
        event.preventDefault();
        submit(new FormData(event.currentTarget));
      }}
    >
      {problem && !problem.field && <Callout tone="danger">{problem.message}</Callout>}
      <Field label="Username" error={errorOf("username")}>
        <Input
          name="username"
          required
          autoFocus={!setupToken}
          autoComplete="username"
          autoCapitalize="none"
          defaultValue={setupToken && "admin"}
        />
      </Field>
      <Field label="Password" hint={setupToken && PASSWORD_HINT} error={errorOf("password")}>
        <Input
          name="password"
          type="password"
          required
          autoComplete={setupToken ? "new-password" : "current-password"}
        />
      </Field>
      <Button type="submit" variant="primary" size="lg" pending={pending} disabled={!hydrated} className="mt-1">
        {setupToken ? "Create admin" : "Sign in"}
      </Button>
    </form>
  );
}
