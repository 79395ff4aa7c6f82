import { KeyRound } from "lucide-react";
import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";

export interface SingleSignOnProvider {
  label: string;
  /** The console's own. The provider returns to it, and must find the flow's cookie there. */
  origin: string;
}

interface SingleSignOnProps {
  provider: SingleSignOnProvider;
  next: string;
  inNewTab?: boolean;
}

export function SingleSignOn({ provider: { label, origin }, next, inNewTab }: SingleSignOnProps): ReactNode {
  return (
    <>
      <ButtonLink
        size="lg"
        icon={KeyRound}
        target={inNewTab ? "_blank" : undefined}
        href={`${origin}/api/v1/session/oidc?next=${encodeURIComponent(next)}`}
      >
        Continue with {label}
      </ButtonLink>
      {inNewTab && <p className="-mt-3 text-faint text-xs">It opens a new tab. Come back to this one afterwards.</p>}
      <p className="flex items-center gap-3 text-faint text-xs before:flex-1 before:border-t after:flex-1 after:border-t">
        or
      </p>
    </>
  );
}
