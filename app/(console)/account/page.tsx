import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { PasswordForm } from "@/components/access/password-form";
import { PermissionBadges } from "@/components/access/permission-badges";
import { TimeZoneForm } from "@/components/access/time-zone-form";
import { Description, DescriptionList } from "@/components/ui/description-list";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { ROLE_PERMISSIONS } from "@/lib/access/permissions";
import { describeLimit } from "@/lib/support/scope";

export const metadata: Metadata = { title: "Your account" };

export default async function AccountPage(): Promise<ReactNode> {
  const { name, permissions, scope, user } = await requirePage("signedIn");
  return (
    <Page width="narrow">
      <PageHeader title="Your account" />
      <Panel>
        <DescriptionList>
          <Description term="Signed in as">{name}</Description>
          <Description term="Role">{user?.role}</Description>
          <Description term="Queues">{describeLimit(scope?.[0] ?? {}) ?? "All"}</Description>
          <Description term="Permissions">
            <PermissionBadges permissions={ROLE_PERMISSIONS.filter((permission) => permissions.includes(permission))} />
          </Description>
        </DescriptionList>
      </Panel>
      <Panel title="Time zone" description="Every screen shows times in this zone, and reads the times you type in it.">
        <TimeZoneForm chosen={user?.timeZone ?? null} />
      </Panel>
      {user?.hasPassword ? (
        <Panel title="Password" description="Changing it signs you out everywhere else.">
          <PasswordForm username={name} />
        </Panel>
      ) : (
        <Panel title="Password" description="You sign in through your identity provider, which keeps your password." />
      )}
    </Page>
  );
}
