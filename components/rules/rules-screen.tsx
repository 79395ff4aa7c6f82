"use client";

import { Plus, Repeat2 } from "lucide-react";
import type { ReactNode } from "react";
import { changeRuleSettingsAction } from "@/app/(console)/rules/actions";
import { useActor, useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { ButtonLink } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { EmptyState } from "@/components/ui/states";
import { Switch } from "@/components/ui/switch";
import { ActionsTh, Table, TableHead, Th } from "@/components/ui/table";
import { useAction } from "@/components/ui/use-action";
import type { Rule } from "@/lib/rules/list";
import type { RuleSettings } from "@/lib/rules/settings";
import { PauseNotice, REFRESH_MS } from "./activity";
import { RuleRow } from "./rule-row";
import { SkipMarkerPanel } from "./skip-marker-panel";

function RuleTable({ rules, onChange }: { rules: Rule[]; onChange(): void }): ReactNode {
  return (
    <Table label="Rules, in the order they are tried">
      <TableHead>
        <Th>On</Th>
        <Th>Rule</Th>
        <Th className="max-md:hidden">Then</Th>
        <Th numeric className="max-xl:hidden" title="Failures it has matched">
          Matched
        </Th>
        <Th numeric className="max-sm:hidden" title="Retries not yet sent">
          Waiting
        </Th>
        <Th numeric className="max-lg:hidden" title="Messages that used up their retries">
          Exhausted
        </Th>
        <Th className="w-0 max-lg:hidden" title="Of its latest retries, those that have not failed again">
          Did not fail again
        </Th>
        <ActionsTh />
      </TableHead>
      <tbody>
        {rules.map((rule, index) => (
          <RuleRow key={rule.id} rule={rule} position={index + 1} last={rule === rules.at(-1)} onChange={onChange} />
        ))}
      </tbody>
    </Table>
  );
}

export function RulesScreen(first: { rules: Rule[]; settings: RuleSettings }): ReactNode {
  const list = useApi<{ items: Rule[] }>("/api/v1/rules", { refreshInterval: REFRESH_MS });
  const shared = useApi<RuleSettings>("/api/v1/rules/settings", { refreshInterval: REFRESH_MS });
  const rules = list.data?.items ?? first.rules;
  const settings = shared.data ?? first.settings;
  const reload = (): void => void Promise.all([list.mutate(), shared.mutate()]);
  const switchAll = useAction(changeRuleSettingsAction, { onSuccess: reload });
  const mayChange = useCan("rules");
  const { isLimited } = useActor();
  const newRule = mayChange && (
    <ButtonLink variant="primary" icon={Plus} href="/rules/new">
      New rule
    </ButtonLink>
  );

  return (
    <Page>
      <PageHeader
        title="Rules"
        description={`The first rule that matches a new failure decides what happens to it. ${
          isLimited
            ? "Rules that also cover other teams' queues are not listed here."
            : "Failures that no rule matches wait for a person."
        }`}
        actions={
          <>
            <Switch
              label="Apply rules"
              className="mr-2"
              checked={settings.enabled}
              disabled={!mayChange || isLimited}
              onCheckedChange={(enabled) => switchAll.run({ enabled })}
            />
            {rules.length > 0 && newRule}
          </>
        }
      />
      {list.error && (
        <Callout tone="danger" title="These figures may be out of date">
          {list.error.message}
        </Callout>
      )}
      {!settings.enabled && (
        <Callout tone="warning" title="All rules are switched off">
          New failures wait for a person. Retries that were already waiting are held until rules are on again.
        </Callout>
      )}
      {rules.map((rule) => (
        <PauseNotice key={rule.id} rule={rule} onChange={reload} />
      ))}
      <Panel flush>
        {rules.length > 0 ? (
          <RuleTable rules={rules} onChange={reload} />
        ) : (
          <EmptyState icon={Repeat2} title="No rules yet" action={newRule}>
            Many failures are temporary. A rule retries them with growing delays, so that you see only those that last.
          </EmptyState>
        )}
      </Panel>
      <SkipMarkerPanel marker={settings.skipMarker} onChange={reload} />
    </Page>
  );
}
