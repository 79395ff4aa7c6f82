"use client";

import { Inbox, ShieldCheck } from "lucide-react";
import { useQueryState } from "nuqs";
import type { ReactNode } from "react";
import { SamplePanel } from "@/components/capture/sample";
import { StopAndHandBackButton } from "@/components/jobs/stop-and-hand-back";
import { useCan } from "@/components/shell/actor";
import { useHasManyBrokers } from "@/components/status/use-overview";
import { useApi } from "@/components/ui/api";
import { Badge, type Tone } from "@/components/ui/badge";
import { Button, ButtonLink } from "@/components/ui/button";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { EmptyState } from "@/components/ui/states";
import { withQuery } from "@/lib/support/url";
import type { Findings } from "@/lib/topology/doctor/findings";
import type { Ending } from "@/lib/topology/map";
import type { QueueDetail } from "@/lib/topology/queue-list";
import { failedHref, Unread, useBroker } from "./broker";
import { CaptureButton } from "./capture-button";
import { useChangeDialog } from "./change-dialog";
import { FindingList } from "./finding-list";
import { MapDiagram } from "./map-diagram";
import { QueueDeclaration, QueueFigures, QueueSettings } from "./queue-panels";
import { QueueBadges } from "./queue-parts";

const LIVE = { refreshInterval: 5000, keepPreviousData: false };

const ENDINGS: Record<Ending, [Tone, string]> = {
  nixie: ["success", "Ends in Nixie"],
  consumer: ["neutral", "Ends at another consumer"],
  unwatched: ["warning", "Ends in a queue that nobody reads"],
  held: ["warning", "The broker holds them until there is a route"],
  outside: ["neutral", "Leads outside your access"],
  nowhere: ["danger", "Dead letters are lost"],
  loop: ["warning", "Goes round in a loop"],
};

export function QueueScreen(): ReactNode {
  const [broker] = useBroker();
  const [name] = useQueryState("queue", { defaultValue: "" });
  const mayChange = useCan("topology");
  const hasManyBrokers = useHasManyBrokers();
  const [dialog, propose] = useChangeDialog(broker);
  const read = (path: string): string | null => (name ? withQuery(path, { broker, queue: name }) : null);
  const { data, error, mutate } = useApi<QueueDetail & { broker: string }>(read("/api/v1/queues/detail"), LIVE);
  const queue = error ? undefined : data;
  const findings = useApi<Findings>(queue ? read("/api/v1/findings") : null, { keepPreviousData: false }).data;

  const back = { href: withQuery("/queues", { broker }), label: "Queues" };
  if (!queue) {
    return (
      <Page>
        <PageHeader back={back} title={name || "Queue"} />
        <Panel flush>
          {name ? <Unread error={error} retry={mutate} /> : <EmptyState title="No queue is chosen" />}
        </Panel>
      </Page>
    );
  }

  const { role, settings, captured, map } = queue;
  const protectable =
    role === "work" && settings["dead-letter-exchange"]?.source !== "argument" && !map.endings.includes("nixie");
  // On a work queue's page, what wants capturing is the end of its route, never the queue itself.
  const itself = !captured && (role === "dead-letter" || role === "wait");
  const capturable = itself ? [name] : map.unwatched.slice(0, 1);
  const actions = (
    <>
      {role === "work" && (
        <ButtonLink icon={Inbox} href={failedHref(hasManyBrokers ? queue.broker : undefined, name)}>
          Failed messages
        </ButtonLink>
      )}
      {captured && <StopAndHandBackButton broker={queue.broker} queue={name} onDone={() => mutate()} />}
      {capturable.map((target) => (
        <CaptureButton
          key={target}
          broker={broker}
          queue={target}
          named={target !== name}
          primary={map.unwatched.includes(target)}
        />
      ))}
      {mayChange && protectable && (
        <Button variant="primary" icon={ShieldCheck} onClick={() => propose({ kind: "protect", queue: name })}>
          Protect this queue
        </Button>
      )}
    </>
  );
  const endings = map.endings.map((ending) => (
    <Badge key={ending} dot tone={ENDINGS[ending][0]}>
      {ENDINGS[ending][1]}
    </Badge>
  ));
  return (
    <Page>
      <PageHeader
        back={back}
        title={name}
        meta={<QueueBadges broker={queue.broker} queue={queue} />}
        actions={actions}
      />
      <QueueFigures queue={queue} />
      {itself && <SamplePanel key={`${broker}/${name}`} broker={broker} queue={name} />}
      <Panel
        flush
        title="Where its messages go"
        description="Solid lines bring messages in. Dashed lines carry dead letters."
        actions={endings}
      >
        <MapDiagram broker={broker} queue={name} map={map} />
      </Panel>
      <FindingList broker={broker} findings={findings?.items ?? []} onFix={propose} />
      <div className="grid items-start gap-4 lg:grid-cols-2">
        <QueueSettings queue={queue} />
        <QueueDeclaration queue={queue} />
      </div>
      {dialog}
    </Page>
  );
}
