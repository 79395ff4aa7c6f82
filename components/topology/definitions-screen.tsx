"use client";

import { Download } from "lucide-react";
import type { ReactNode } from "react";
import { useApi } from "@/components/ui/api";
import { ButtonLink } from "@/components/ui/button";
import { CodeBlock } from "@/components/ui/code";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { withQuery } from "@/lib/support/url";
import { BrokerPicker, Unread, useBroker } from "./broker";
import { DeclareMenu } from "./declare-forms";
import { ImportPanel } from "./import-panel";

export function DefinitionsScreen(): ReactNode {
  const [broker, setBroker] = useBroker();
  // Asked only to learn, before a download fails, whether the broker can be read.
  const { error, mutate } = useApi(withQuery("/api/v1/queues", { broker, limit: 1 }));
  const actions = (
    <>
      <BrokerPicker value={broker} onChange={setBroker} />
      <DeclareMenu broker={broker} />
    </>
  );
  const download = (
    <ButtonLink icon={Download} href={withQuery("/api/v1/definitions", { broker })}>
      Download definitions.json
    </ButtonLink>
  );
  return (
    <Page width="medium">
      <PageHeader
        title="Definitions"
        description="Export or import exchanges, queues, bindings and policies as a file."
        actions={actions}
      />
      {error?.status === 502 ? (
        <Panel flush>
          <Unread error={error} retry={mutate} />
        </Panel>
      ) : (
        <>
          <Panel
            title="Export"
            description="RabbitMQ can import this file unchanged. It contains no users, passwords or shovel addresses."
            actions={download}
          />
          <ImportPanel key={broker} broker={broker} />
        </>
      )}
      <Panel
        title="Check a file in CI"
        description="This command checks a definitions file and needs no broker. It exits with code 1 when it finds a fault."
      >
        <CodeBlock code="nixie doctor definitions.json" />
      </Panel>
    </Page>
  );
}
