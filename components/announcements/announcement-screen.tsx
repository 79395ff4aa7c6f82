"use client";

import type { ReactNode } from "react";
import { useApi } from "@/components/ui/api";
import { Badge } from "@/components/ui/badge";
import { Callout } from "@/components/ui/callout";
import { Code } from "@/components/ui/code";
import { Description, DescriptionList } from "@/components/ui/description-list";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import type { AnnouncementDetail } from "@/lib/schedule/announcements/read";
import type { Announcement } from "@/lib/schedule/announcements/schemas";
import { formatExactDuration } from "@/lib/support/format";
import { AnnouncementMenu } from "./announcement-menu";
import { Outcomes } from "./outcomes";
import { describeCron } from "./repeat";
import { SEVERITY_LOOKS } from "./severity";
import { Countdown, StartTime } from "./start-time";
import { StateBadge } from "./state-badge";

const START_TERMS: Partial<Record<Announcement["state"], string>> = {
  recurring: "Next",
  cancelled: "Was planned for",
  sent: "Started",
};

function Facts({ announcement }: { announcement: Announcement }): ReactNode {
  const { text, severity, timeZone, cron, durationMs, remindersMs, exchange, routingKey, headers } = announcement;
  return (
    <DescriptionList>
      <Description term="Text">{text ? <span className="whitespace-pre-wrap">{text}</span> : null}</Description>
      <Description term="Severity">{SEVERITY_LOOKS[severity].label}</Description>
      {cron && (
        <Description term="Repeats">
          {describeCron(cron)}, in {timeZone} <Code>{cron}</Code>
        </Description>
      )}
      <Description term={START_TERMS[announcement.state] ?? "Starts"}>
        <StartTime announcement={announcement} /> <Countdown announcement={announcement} className="ml-1 text-muted" />
      </Description>
      <Description term="Lasts">
        {durationMs
          ? `${formatExactDuration(durationMs)}${announcement.allClear ? ", then an all-clear" : ""}`
          : "No end"}
      </Description>
      <Description term="Reminders">
        {remindersMs.map((lead) => `${formatExactDuration(lead)} before`).join(", ") || null}
      </Description>
      <Description term="If missed">
        {announcement.whenMissed === "late"
          ? "Send it late"
          : `Skip it if it is more than ${formatExactDuration(announcement.graceMs)} late`}
      </Description>
      <Description term={exchange ? "Exchange" : "Queue"}>
        <Code>{exchange || routingKey}</Code>
      </Description>
      {exchange && routingKey && (
        <Description term="Routing key">
          <Code>{routingKey}</Code>
        </Description>
      )}
      {Object.keys(headers).length > 0 && (
        <Description term="Headers">
          <Code>{JSON.stringify(headers)}</Code>
        </Description>
      )}
      <Description term="Scheduled by">{announcement.actor}</Description>
    </DescriptionList>
  );
}

export function AnnouncementScreen({ initial }: { initial: AnnouncementDetail }): ReactNode {
  const { data: announcement = initial, error } = useApi<AnnouncementDetail>(`/api/v1/announcements/${initial.id}`, {
    refreshInterval: 3000,
  });
  const problem = error?.message ?? announcement.problem;
  return (
    <Page width="medium">
      <PageHeader
        title={announcement.title}
        back={{ href: "/announcements", label: "Announcements" }}
        meta={
          <>
            <StateBadge state={announcement.state} />
            {announcement.current && <Badge>Showing now</Badge>}
          </>
        }
        actions={<AnnouncementMenu announcement={announcement} labelled />}
      />
      {problem && <Callout tone="danger">{problem}</Callout>}
      <Panel>
        <Facts announcement={announcement} />
      </Panel>
      <Outcomes outcomes={announcement.outcomes} timeZone={announcement.timeZone} />
    </Page>
  );
}
