import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { ActorProvider } from "@/components/shell/actor";
import { Shell } from "@/components/shell/shell";

export default async function ConsoleLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const { name, permissions, user } = await requirePage("signedIn");
  return (
    <ActorProvider actor={{ name, permissions, role: user?.role ?? "" }}>
      <Shell>{children}</Shell>
    </ActorProvider>
  );
}
