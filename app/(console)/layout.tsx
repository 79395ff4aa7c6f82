import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { SignInAgain } from "@/components/access/sign-in-again";
import { ActorProvider } from "@/components/shell/actor";
import { LeaveGuard } from "@/components/shell/leave-guard";
import { Shell } from "@/components/shell/shell";
import { TimeZoneProvider } from "@/components/ui/time-zone";
import { singleSignOnProvider } from "@/lib/access/oidc";

export default async function ConsoleLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const { name, permissions, user } = await requirePage("signedIn");
  return (
    <ActorProvider actor={{ name, permissions, role: user?.role ?? "" }}>
      <TimeZoneProvider chosen={user?.timeZone ?? null}>
        <LeaveGuard>
          <Shell>{children}</Shell>
        </LeaveGuard>
      </TimeZoneProvider>
      <SignInAgain provider={singleSignOnProvider()} />
    </ActorProvider>
  );
}
