"use client";

import { Pencil, Plus, ScrollText, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { Badge } from "@/components/ui/badge";
import { Button, IconButton } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { EmptyState } from "@/components/ui/states";
import { ActionsTh, Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { useFirst } from "@/components/ui/use-first";
import { formatCount } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import type { PolicyRow } from "@/lib/topology/policy-list";
import { settingText } from "@/lib/topology/wording";
import { type BrokerName, BrokerPicker, queueHref, Unread, useBroker } from "./broker";
import { useChangeDialog } from "./change-dialog";
import { PolicyForm } from "./policy-form";

const POLICIES_SHOWN = 100;

function QueueNames({ broker, names }: { broker: BrokerName; names: string[] }): ReactNode {
  const [shown, more] = useFirst(names);
  if (names.length === 0) return <span className="text-faint">no queue</span>;
  return (
    <details>
      <summary className="cursor-pointer whitespace-nowrap">{formatCount(names.length, "queue")}</summary>
      {shown.map((name) => (
        <Link
          key={name}
          href={queueHref(broker, name)}
          className="wrap-anywhere block py-1 font-mono text-accent text-xs hover:underline"
        >
          {name}
        </Link>
      ))}
      {more}
    </details>
  );
}

function PolicyCells({ broker, policy }: { broker: BrokerName; policy: PolicyRow }): ReactNode {
  return (
    <>
      <Td className="wrap-anywhere min-w-32 font-medium">
        {policy.name} {policy.operator && <Badge>operator</Badge>}{" "}
        {policy.shared && <Badge>shared with other teams</Badge>}
      </Td>
      <Td className="wrap-anywhere min-w-44">
        <span className="font-mono text-xs">{policy.pattern}</span>
        <p className="text-faint text-xs">
          {policy.applyTo.replace("_", " ").replace(/^all$/, "queues and exchanges")}
        </p>
      </Td>
      <Td numeric>{policy.priority}</Td>
      <Td className="wrap-anywhere min-w-56 font-mono text-xs/5">
        {Object.entries(policy.definition).map(([key, value]) => (
          <p key={key}>
            <span className="text-muted">{key}:</span> {settingText(key, value)}
          </p>
        ))}
      </Td>
      <Td>
        {policy.applyTo !== "exchanges" && <QueueNames broker={broker} names={policy.wins} />}
        {policy.exchanges.length > 0 && (
          <p title={policy.exchanges.join("\n")}>{formatCount(policy.exchanges.length, "exchange")}</p>
        )}
      </Td>
      <Td>
        {policy.loses.length > 0 ? (
          <QueueNames broker={broker} names={policy.loses} />
        ) : (
          <span className="text-faint">—</span>
        )}
      </Td>
    </>
  );
}

export function PoliciesScreen(): ReactNode {
  const [broker, setBroker] = useBroker();
  const mayChange = useCan("topology");
  const { data, error, mutate } = useApi<{ items: PolicyRow[] }>(withQuery("/api/v1/policies", { broker }), {
    keepPreviousData: false,
  });
  const [editing, setEditing] = useState<PolicyRow | "new">();
  const [dialog, propose] = useChangeDialog(broker);
  const [shown, more] = useFirst(data?.items ?? [], POLICIES_SHOWN);

  const actions = (
    <>
      <BrokerPicker value={broker} onChange={setBroker} />
      {mayChange && (
        <Button variant="primary" icon={Plus} onClick={() => setEditing("new")}>
          New policy
        </Button>
      )}
    </>
  );
  return (
    <Page>
      <PageHeader
        title="Policies"
        description="Of the policies that match a queue, only the one with the highest priority applies."
        actions={actions}
      />
      <Panel flush>
        {error || !data ? (
          <Unread error={error} retry={mutate} />
        ) : shown.length === 0 ? (
          <EmptyState icon={ScrollText} title="No policies">
            A policy gives existing queues a TTL, a limit or a dead-letter route. The application does not have to
            change.
          </EmptyState>
        ) : (
          <Table label="Policies">
            <TableHead>
              <Th>Name</Th>
              <Th>Pattern</Th>
              <Th numeric>Priority</Th>
              <Th>Definition</Th>
              <Th>In force on</Th>
              <Th>Outranked on</Th>
              <ActionsTh />
            </TableHead>
            <tbody>
              {shown.map((policy) => (
                <Tr key={`${policy.operator} ${policy.name} ${policy.priority}`} className="*:py-2 *:align-top">
                  <PolicyCells broker={broker} policy={policy} />
                  <Td className="whitespace-nowrap text-right">
                    {mayChange && !policy.operator && !policy.shared && (
                      <>
                        <IconButton
                          size="sm"
                          icon={Pencil}
                          label={`Edit ${policy.name}`}
                          onClick={() => setEditing(policy)}
                        />
                        <IconButton
                          size="sm"
                          icon={Trash2}
                          label={`Delete ${policy.name}`}
                          onClick={() => propose({ kind: "delete-policy", name: policy.name })}
                        />
                      </>
                    )}
                  </Td>
                </Tr>
              ))}
            </tbody>
          </Table>
        )}
        {more}
      </Panel>
      {editing && (
        <PolicyForm
          broker={broker}
          policy={editing === "new" ? undefined : editing}
          onClose={() => setEditing(undefined)}
        />
      )}
      {dialog}
    </Page>
  );
}
