"use client";

import { EyeOff, RefreshCw, ShieldCheck } from "lucide-react";
import { parseAsBoolean, useQueryState } from "nuqs";
import type { ReactNode } from "react";
import { useApi } from "@/components/ui/api";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { SearchInput } from "@/components/ui/input";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { EmptyState } from "@/components/ui/states";
import { Tabs } from "@/components/ui/tabs";
import { formatCount, formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { SEVERITIES } from "@/lib/topology/doctor/finding";
import type { Findings } from "@/lib/topology/doctor/findings";
import { BrokerPicker, Unread, useBroker } from "./broker";
import { useChangeDialog } from "./change-dialog";
import { FindingList, SEVERITY_TONES } from "./finding-list";

function NothingFound({ findings, dismissed }: { findings: Findings; dismissed: boolean }): ReactNode {
  if (findings.items.length > 0) return <EmptyState title="No finding matches" />;
  if (dismissed) return <EmptyState icon={EyeOff} title="Nothing is dismissed" />;
  return (
    <EmptyState icon={ShieldCheck} title="No findings">
      Checked {formatCount(findings.queuesChecked, "queue")}, with their routes, bindings and policies.
    </EmptyState>
  );
}

export function DoctorScreen(): ReactNode {
  const [broker, setBroker] = useBroker();
  const [dismissed] = useQueryState("dismissed", parseAsBoolean.withDefault(false));
  const [search, setSearch] = useQueryState("q", { defaultValue: "" });
  const { data, error, isValidating, mutate } = useApi<Findings>(withQuery("/api/v1/findings", { broker, dismissed }), {
    keepPreviousData: false,
  });
  const [dialog, propose] = useChangeDialog(broker);

  const sought = search.trim().toLowerCase();
  const findings =
    data?.items.filter(({ code, explanation, queues = [] }) =>
      [code, explanation, ...queues].join(" ").toLowerCase().includes(sought),
    ) ?? [];
  const counts = SEVERITIES.map((severity) => {
    const count = data?.items.filter((finding) => finding.severity === severity).length;
    return count && !dismissed ? (
      <Badge key={severity} tone={SEVERITY_TONES[severity]}>
        {formatNumber(count)} {severity}
      </Badge>
    ) : null;
  });
  const actions = (
    <>
      <SearchInput
        aria-label="Filter findings"
        placeholder="Filter by queue or text"
        value={search}
        onChange={(event) => setSearch(event.target.value)}
      />
      <BrokerPicker value={broker} onChange={setBroker} />
      <Button icon={RefreshCw} pending={isValidating} onClick={() => mutate()}>
        Check again
      </Button>
    </>
  );
  const tabs = [
    { label: "Open", href: withQuery("/doctor", { broker }), active: !dismissed, count: data?.open },
    {
      label: "Dismissed",
      href: withQuery("/doctor", { broker, dismissed: true }),
      active: dismissed,
      count: data?.dismissed,
    },
  ];
  return (
    <Page width="medium">
      <PageHeader
        title="Doctor"
        meta={counts}
        description="The doctor finds settings on the broker that lose or hide failed messages."
        actions={actions}
      />
      <Tabs label="Findings" tabs={tabs} />
      {!error && findings.length > 0 ? (
        <FindingList broker={broker} findings={findings} onFix={propose} />
      ) : (
        <Panel flush>
          {error || !data ? (
            <Unread error={error} retry={mutate} />
          ) : (
            <NothingFound findings={data} dismissed={dismissed} />
          )}
        </Panel>
      )}
      {dialog}
    </Page>
  );
}
