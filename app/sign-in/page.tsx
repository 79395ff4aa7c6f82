import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { currentUser } from "@/app/_guard/page";
import { CredentialsForm } from "@/components/access/credentials-form";
import { FrontDoor } from "@/components/shell/front-door";
import { Callout } from "@/components/ui/callout";
import { localPath } from "@/lib/access/address";
import { hasAdmin } from "@/lib/access/lockout";

export const metadata = { title: "Sign in" };

export default async function SignInPage(props: { searchParams: Promise<{ next?: string }> }): Promise<ReactNode> {
  const next = localPath((await props.searchParams).next);
  if (await currentUser()) redirect(next);
  return (
    <FrontDoor title="Welcome back" description="The console for failed and delayed messages.">
      {!(await hasAdmin()) && (
        <Callout tone="accent" title="There is no admin yet">
          Open the set-up link that Nixie printed when it started.
        </Callout>
      )}
      <CredentialsForm next={next} />
    </FrontDoor>
  );
}
