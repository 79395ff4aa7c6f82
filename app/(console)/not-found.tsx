import { MapPinOff } from "lucide-react";
import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";
import { Page, PageHeader } from "@/components/ui/page";
import { EmptyState } from "@/components/ui/states";

export default function NotFound(): ReactNode {
  return (
    <Page>
      <PageHeader title="Not found" />
      <EmptyState
        icon={MapPinOff}
        title="Nothing at this address"
        action={<ButtonLink href="/">Go to Causes</ButtonLink>}
      >
        The link may be mistyped, or what it pointed to has been purged.
      </EmptyState>
    </Page>
  );
}
