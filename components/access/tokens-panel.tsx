"use client";

import { KeyRound, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { revokeTokenAction } from "@/app/(console)/settings/tokens/actions";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { ConfirmDialog } from "@/components/ui/dialog";
import { Panel } from "@/components/ui/panel";
import { EmptyState } from "@/components/ui/states";
import { ActionsTh, Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useAction } from "@/components/ui/use-action";
import type { Token } from "@/lib/access/tokens";
import { describeLimit } from "@/lib/support/scope";
import { PermissionBadges } from "./permission-badges";
import { TokenDialog } from "./token-dialog";

function TokenRow({ token }: { token: Token }): ReactNode {
  const { id, name, expiresAt, lastUsedAt } = token;
  const limit = describeLimit(token);
  const [revoking, setRevoking] = useState(false);
  const { run, pending } = useAction(revokeTokenAction, { success: `Revoked ${name}` });
  return (
    <Tr className="h-10">
      <Td className="py-1">
        <span className="mr-2 font-medium">{name}</span>{" "}
        <span className="font-mono text-faint text-xs max-sm:hidden">…{token.hint}</span>
      </Td>
      <Td className="py-1.5">
        {token.role ? (
          <Badge tone="accent">Role: {token.role}</Badge>
        ) : (
          <PermissionBadges permissions={token.permissions} />
        )}
        {limit && <span className="wrap-anywhere mt-0.5 block text-muted text-xs">Only {limit}</span>}
      </Td>
      <Td className="text-muted max-lg:hidden">
        <Time value={token.createdAt} /> by {token.createdBy}
      </Td>
      <Td className="text-muted max-sm:hidden">{lastUsedAt ? <Time value={lastUsedAt} /> : "Never"}</Td>
      <Td className="text-muted max-sm:hidden">
        {token.expired ? <Badge tone="warning">Expired</Badge> : expiresAt ? <Time value={expiresAt} /> : "Never"}
      </Td>
      <Td className="text-right">
        <Button size="sm" aria-label={`Revoke ${name}`} onClick={() => setRevoking(true)}>
          Revoke
        </Button>
        <ConfirmDialog
          danger
          open={revoking}
          onClose={() => setRevoking(false)}
          title={`Revoke ${name}?`}
          description="Whatever uses it is refused from its next request on. This cannot be undone."
          confirmLabel="Revoke token"
          pending={pending}
          onConfirm={() => run({ id })}
        />
      </Td>
    </Tr>
  );
}

export function TokensPanel({ tokens, roles }: { tokens: Token[]; roles: string[] }): ReactNode {
  const [creating, setCreating] = useState(false);
  return (
    <Panel
      flush
      title="API tokens"
      description="Send one to /api/v1 as a bearer token in the Authorization header."
      actions={
        <Button variant="primary" icon={Plus} onClick={() => setCreating(true)}>
          Create token
        </Button>
      }
    >
      {tokens.length === 0 ? (
        <EmptyState icon={KeyRound} title="No tokens yet">
          Give each script or service its own, with no more access than it needs.
        </EmptyState>
      ) : (
        <Table label="API tokens">
          <TableHead>
            <Th>Name</Th>
            <Th>Access</Th>
            <Th className="max-lg:hidden">Created</Th>
            <Th className="max-sm:hidden">Last used</Th>
            <Th className="max-sm:hidden">Expires</Th>
            <ActionsTh />
          </TableHead>
          <tbody>
            {tokens.map((token) => (
              <TokenRow key={token.id} token={token} />
            ))}
          </tbody>
        </Table>
      )}
      {creating && <TokenDialog roles={roles} onClose={() => setCreating(false)} />}
    </Panel>
  );
}
