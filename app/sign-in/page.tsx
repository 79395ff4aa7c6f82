import { KeyRound } from "lucide-react";
import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { currentUser } from "@/app/_guard/page";
import { CredentialsForm } from "@/components/access/credentials-form";
import { FrontDoor } from "@/components/shell/front-door";
import { ButtonLink } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { consoleOrigin, localPath } from "@/lib/access/address";
import { hasAdmin } from "@/lib/access/lockout";
import { oidcFailure } from "@/lib/access/oidc";
import { oidcSettings } from "@/lib/access/oidc-settings";

export const metadata: Metadata = { title: "Sign in" };

export default async function SignInPage(props: {
  searchParams: Promise<{ next?: string; error?: string }>;
}): Promise<ReactNode> {
  const { error, ...params } = await props.searchParams;
  const next = localPath(params.next);
  if (await currentUser()) redirect(next);
  const oidc = oidcSettings();
  return (
    <FrontDoor title="Sign in to Nixie" description="The console for failed and delayed messages.">
      {!(await hasAdmin()) && (
        <Callout tone="accent" title="There is no admin yet">
          Open the set-up link that Nixie printed when it started.
        </Callout>
      )}
      {oidc && (
        <>
          {error && <Callout tone="danger">{oidcFailure(error)}</Callout>}
          {/* In full, because the provider returns to this origin and must find the flow's cookie there. */}
          <ButtonLink
            size="lg"
            icon={KeyRound}
            href={`${consoleOrigin()}/api/v1/session/oidc?next=${encodeURIComponent(next)}`}
          >
            Continue with {oidc.label}
          </ButtonLink>
          <p className="flex items-center gap-3 text-faint text-xs before:flex-1 before:border-t after:flex-1 after:border-t">
            or
          </p>
        </>
      )}
      <CredentialsForm next={next} />
    </FrontDoor>
  );
}
