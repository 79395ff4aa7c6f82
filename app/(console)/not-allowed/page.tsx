import { ShieldX } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { Page, PageHeader } from "@/components/ui/page";
import { EmptyState } from "@/components/ui/states";
import { ALL_PERMISSIONS, PERMISSIONS } from "@/lib/access/permissions";

export const metadata: Metadata = { title: "Not allowed" };

export default async function NotAllowedPage(props: { searchParams: Promise<{ needs?: string }> }): Promise<ReactNode> {
  const actor = await requirePage("signedIn");
  const { needs } = await props.searchParams;
  const missing = ALL_PERMISSIONS.find((permission) => permission === needs);
  return (
    <Page>
      <PageHeader title="Not allowed" />
      <EmptyState
        icon={ShieldX}
        title={missing ? `That page needs the “${PERMISSIONS[missing]}” permission` : "You may not open that page"}
      >
        You are signed in as {actor.name}, with the role {actor.user?.role}. An admin can change your role, or what it
        allows, in Settings.
      </EmptyState>
    </Page>
  );
}
