import type { Metadata } from "next";
import type { ReactNode } from "react";
import { CredentialsForm } from "@/components/access/credentials-form";
import { FrontDoor } from "@/components/shell/front-door";
import { ButtonLink } from "@/components/ui/button";
import { isSetupToken } from "@/lib/access/bootstrap";

export const metadata: Metadata = { title: "Set up" };

export default async function SetupPage(props: { searchParams: Promise<{ token?: string }> }): Promise<ReactNode> {
  const token = String((await props.searchParams).token);
  if (!(await isSetupToken(token)))
    return (
      <FrontDoor
        title="This link does not work"
        description="A set-up link works once. Until there is an admin, Nixie prints a new one each time it starts."
      >
        <ButtonLink href="/sign-in" size="lg">
          Go to sign-in
        </ButtonLink>
      </FrontDoor>
    );
  return (
    <FrontDoor title="Create the first admin" description="You can add your team afterwards, in Settings.">
      <CredentialsForm next="/" setupToken={token} />
    </FrontDoor>
  );
}
