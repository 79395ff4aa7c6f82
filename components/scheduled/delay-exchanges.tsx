"use client";

import { Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { Button } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Code, CodeBlock } from "@/components/ui/code";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { ErrorState, SkeletonRows } from "@/components/ui/states";
import { Table, TableHead, Th } from "@/components/ui/table";
import type { CheckedDelayExchange } from "@/lib/schedule/delay/schemas";
import { DelayExchangeDialog } from "./delay-exchange-dialog";
import { DelayExchangeRow } from "./delay-exchange-row";

const EXAMPLE = `channel.publish("nixie.delay", "orders.timeouts", body, {
  persistent: true,
  headers: { "x-delay": 15 * 60 * 1000 },
});`;

function Bypassed({ exchange: { name, target, bypassing } }: { exchange: CheckedDelayExchange }): ReactNode {
  if (!bypassing?.length) return null;
  return (
    <Callout tone="danger" title={`These skip the delay of ${name}: ${bypassing.join(", ")}`}>
      They are bound to the delay exchange itself, so they get every message at once. Remove the binding
      {target ? `, and bind to "${target}" instead` : ""}.
    </Callout>
  );
}

export function DelayExchanges(): ReactNode {
  const { data, error, mutate } = useApi<{ items: CheckedDelayExchange[] }>("/api/v1/delay-exchanges", {
    refreshInterval: 5000,
  });
  const [adding, setAdding] = useState(false);
  const items = data?.items ?? [];
  const showBroker = new Set(items.map(({ broker }) => broker)).size > 1;
  return (
    <Page width="medium">
      <PageHeader
        title="Delay exchanges"
        description="An application delays a message by publishing it to one of these. The broker needs no plugin."
        back={{ href: "/scheduled", label: "Scheduled" }}
        actions={
          useCan("topology") && (
            <Button variant="primary" icon={Plus} onClick={() => setAdding(true)}>
              New delay exchange
            </Button>
          )
        }
      />
      {items.map((exchange) => (
        <Bypassed key={`${exchange.broker} ${exchange.name}`} exchange={exchange} />
      ))}
      <Panel flush>
        {error ? (
          <ErrorState>{error.message}</ErrorState>
        ) : !data ? (
          <SkeletonRows />
        ) : (
          <Table label="Delay exchanges">
            <TableHead>
              <Th>Exchange</Th>
              {showBroker && <Th>Broker</Th>}
              <Th>Target</Th>
              <Th>Status</Th>
              <Th numeric>On</Th>
            </TableHead>
            <tbody>
              {items.map((exchange) => (
                <DelayExchangeRow
                  key={`${exchange.broker} ${exchange.name}`}
                  exchange={exchange}
                  showBroker={showBroker}
                  onChange={() => mutate()}
                />
              ))}
            </tbody>
          </Table>
        )}
      </Panel>
      {items.some(({ bypassing }) => bypassing === null) && (
        <Callout>Nixie cannot reach the management API, so it cannot check whether a queue skips the delay.</Callout>
      )}
      <Panel title="How to delay a message">
        <p className="mb-3 max-w-3xl text-muted">
          Set the header <Code>x-delay</Code> to the milliseconds to wait. Nixie stores the message, and when it is due
          publishes the same bytes to the target under the same routing key. If Nixie cannot read the delay, it lists
          the message as failed. While a delay exchange is off, its messages wait on the broker.
        </p>
        <CodeBlock code={EXAMPLE} />
      </Panel>
      {adding && (
        <DelayExchangeDialog
          onClose={() => {
            setAdding(false);
            void mutate();
          }}
        />
      )}
    </Page>
  );
}
