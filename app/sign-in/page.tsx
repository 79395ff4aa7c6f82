import { getSessionCookie } from "better-auth/cookies";
import type { Metadata } from "next";
import { headers } from "next/headers";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { currentUser } from "@/app/_guard/page";
import { CredentialsForm } from "@/components/access/credentials-form";
import { SessionEnded } from "@/components/access/session-ended";
import { SingleSignOn } from "@/components/access/single-sign-on";
import { FrontDoor } from "@/components/shell/front-door";
import { Callout } from "@/components/ui/callout";
import { localPath } from "@/lib/access/address";
import { hasAdmin } from "@/lib/access/lockout";
import { oidcFailure, singleSignOnProvider } from "@/lib/access/oidc";
import { cookiePrefix, cookieSecret } from "@/lib/access/secrets";

export const metadata: Metadata = { title: "Sign in" };

/** Signing out removes the cookie, so one that opens nothing is from a session that ended by itself. */
const hasSessionCookie = async (): Promise<boolean> =>
  getSessionCookie(new Headers(await headers()), { cookiePrefix: cookiePrefix(await cookieSecret()) }) !== null;

export default async function SignInPage(props: {
  searchParams: Promise<{ next?: string; error?: string; ended?: string }>;
}): Promise<ReactNode> {
  const { error, ended, ...params } = await props.searchParams;
  const next = localPath(params.next);
  if (await currentUser()) redirect(next);
  const provider = singleSignOnProvider();
  const hasEnded = ended !== undefined || (await hasSessionCookie());
  return (
    <FrontDoor title="Sign in to Nixie" description="The console for failed and delayed messages.">
      {!(await hasAdmin()) && (
        <Callout tone="accent" title="There is no admin yet">
          Open the set-up link that Nixie printed when it started.
        </Callout>
      )}
      {hasEnded && <SessionEnded lastStep={ended === "unsent" || ended === "unknown" ? ended : "none"} />}
      {provider && (
        <>
          {error && <Callout tone="danger">{oidcFailure(error)}</Callout>}
          <SingleSignOn provider={provider} next={next} />
        </>
      )}
      <CredentialsForm next={next} />
    </FrontDoor>
  );
}
