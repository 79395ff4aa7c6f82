"use client";

import type { ReactNode } from "react";
import { useApi } from "@/components/ui/api";
import { Callout } from "@/components/ui/callout";
import { Figure } from "@/components/ui/figure";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import type { Rule } from "@/lib/rules/list";
import { formatNumber } from "@/lib/support/format";
import { PauseNotice, REFRESH_MS, StayedAway } from "./activity";
import { waitingHref, waitingText } from "./wording";

/** What a saved rule has been doing, kept fresh while its form is edited. */
export function RuleFigures({ rule: first }: { rule: Rule }): ReactNode {
  const { data: rule = first, mutate } = useApi<Rule>(`/api/v1/rules/${first.id}`, { refreshInterval: REFRESH_MS });
  const { activity } = rule;
  return (
    <>
      <PauseNotice rule={rule} onChange={mutate} />
      {activity.status === "off" && (
        <Callout title={rule.enabled ? "All rules are switched off" : "This rule is switched off"}>
          It matches nothing, and its waiting retries are held.
        </Callout>
      )}
      <Panel>
        <dl className="flex flex-wrap gap-x-10 gap-y-3">
          <Figure label="Failures matched">{formatNumber(activity.matched)}</Figure>
          <Figure label="Last match">
            {activity.lastMatchedAt ? <Time value={activity.lastMatchedAt} /> : "Never"}
          </Figure>
          {(rule.action === "retry" || rule.action === "redirect") && (
            <>
              <Figure label="Waiting">
                <Link href={waitingHref(rule)} aria-label={waitingText(rule)} className="link">
                  {formatNumber(activity.waiting)}
                  {activity.moreWaiting && "+"}
                </Link>
              </Figure>
              <Figure label="Exhausted">{formatNumber(activity.exhausted)}</Figure>
              <Figure label="Did not fail again">
                <StayedAway sent={activity.sent} stayedAway={activity.stayedAway} />
              </Figure>
            </>
          )}
        </dl>
      </Panel>
    </>
  );
}
