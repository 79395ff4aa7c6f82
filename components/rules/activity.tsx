"use client";

import type { ReactNode } from "react";
import { resumeRuleAction } from "@/app/(console)/rules/actions";
import { useCan } from "@/components/shell/actor";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Progress } from "@/components/ui/progress";
import { Time } from "@/components/ui/time";
import { useAction } from "@/components/ui/use-action";
import type { Rule, RuleActivity } from "@/lib/rules/list";
import { formatNumber } from "@/lib/support/format";

export const REFRESH_MS = 3000;

export function StatusBadge({ status }: Pick<RuleActivity, "status">): ReactNode {
  if (status === "on") return null;
  if (status === "off") return <Badge>Off</Badge>;
  return (
    <Badge dot tone="warning">
      {status === "paused" ? "Paused" : "Testing"}
    </Badge>
  );
}

export function StayedAway({ sent, stayedAway }: Pick<RuleActivity, "sent" | "stayedAway">): ReactNode {
  if (sent === 0) return <span className="text-faint">Nothing sent</span>;
  // Rounded down, so that 100% means every one.
  const percent = Math.floor((stayedAway * 100) / sent);
  return (
    <div className="flex w-40 flex-col gap-1">
      <span className="flex items-baseline justify-between gap-2 tabular-nums">
        <span className="font-medium">{percent}%</span>{" "}
        <span className="text-muted text-xs">
          {formatNumber(stayedAway)} of {formatNumber(sent)}
        </span>
      </span>
      <Progress label="Did not fail again" value={stayedAway} max={sent} tone={percent < 50 ? "warning" : "success"} />
    </div>
  );
}

export function PauseNotice({ rule, onChange }: { rule: Rule; onChange(): void }): ReactNode {
  const { status, pauseReason, nextProbeAt } = rule.activity;
  const resume = useAction(resumeRuleAction, { success: `Resumed ${rule.name}`, onSuccess: onChange });
  const mayResume = useCan("rules");
  if (status !== "paused" && status !== "probing") return null;
  const button = (
    <Button size="sm" pending={resume.pending} onClick={() => resume.run({ id: rule.id })}>
      Resume now
    </Button>
  );
  return (
    <Callout tone="warning" title={`“${rule.name}” has paused itself`} action={mayResume && button}>
      {pauseReason} Waiting messages are held back, and use up no retries.{" "}
      {nextProbeAt ? (
        <>
          It will test with a few of them after <Time absolute value={nextProbeAt} />.
        </>
      ) : (
        "It has just sent a few as a test, and resumes unless they fail again."
      )}
    </Callout>
  );
}
