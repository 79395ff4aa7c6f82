import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { SignInAgain } from "@/components/access/sign-in-again";
import { ActorProvider } from "@/components/shell/actor";
import { LeaveGuard } from "@/components/shell/leave-guard";
import { Shell } from "@/components/shell/shell";
import { TimeZoneProvider } from "@/components/ui/time-zone";
import { singleSignOnProvider } from "@/lib/access/oidc";
import { EVERYTHING, isLimited } from "@/lib/support/scope";

export default async function ConsoleLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const { name, permissions, scope = EVERYTHING, user } = await requirePage("signedIn");
  return (
    <ActorProvider actor={{ name, permissions, role: user?.role ?? "", isLimited: isLimited(scope) }}>
      <TimeZoneProvider chosen={user?.timeZone ?? null}>
        <LeaveGuard>
          <Shell>{children}</Shell>
        </LeaveGuard>
      </TimeZoneProvider>
      <SignInAgain provider={singleSignOnProvider()} />
    </ActorProvider>
  );
}
