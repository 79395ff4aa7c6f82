import type { Metadata } from "next";
import type { ReactNode } from "react";
import { requirePage } from "@/app/_guard/page";
import { TokensPanel } from "@/components/access/tokens-panel";
import { Callout } from "@/components/ui/callout";
import { Code } from "@/components/ui/code";
import { listRoles } from "@/lib/access/roles";
import { listTokens } from "@/lib/access/tokens";

export const metadata: Metadata = { title: "API tokens" };

export default async function TokensPage(): Promise<ReactNode> {
  await requirePage("settings");
  const [tokens, roles] = await Promise.all([listTokens(), listRoles()]);
  return (
    <>
      <TokensPanel tokens={tokens} roles={roles.map((role) => role.name)} />
      {process.env.NIXIE_API_TOKEN && (
        <Callout>
          <Code>NIXIE_API_TOKEN</Code> is set as well. It has every permission, and is revoked by removing it and
          restarting.
        </Callout>
      )}
    </>
  );
}
