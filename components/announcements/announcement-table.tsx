"use client";

import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { ActionsTh, Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import type { Announcement } from "@/lib/schedule/announcements/schemas";
import { AnnouncementMenu } from "./announcement-menu";
import { describeCron } from "./repeat";
import { SeverityIcon } from "./severity";
import { Countdown, StartTime } from "./start-time";
import { StateBadge } from "./state-badge";

function Row({ announcement }: { announcement: Announcement }): ReactNode {
  const { id, title, severity, exchange, routingKey, state, timeZone, cron, current, last } = announcement;
  const trouble = announcement.problem ?? (state === "scheduled" || state === "cancelled" ? null : last?.error);
  return (
    <Tr className="align-top *:py-2">
      <Td className="w-full">
        <div className="flex gap-2.5">
          <SeverityIcon severity={severity} />
          <div className="wrap-anywhere">
            <Link href={`/announcements/${id}`} className="font-medium hover:underline">
              {title}
            </Link>
            <p className="text-muted text-xs">
              <span className="font-mono">{[exchange, routingKey].filter(Boolean).join(" › ")}</span>
              {cron && ` · ${describeCron(cron)}, in ${timeZone}`}
            </p>
            <Countdown announcement={announcement} className="block text-muted text-xs sm:hidden" />
            {trouble && <p className="text-danger text-xs">{cron ? `Last time: ${trouble}` : trouble}</p>}
          </div>
        </div>
      </Td>
      <Td className="max-sm:hidden">
        <StartTime announcement={announcement} />
        <Countdown announcement={announcement} className="block text-muted text-xs" />
      </Td>
      <Td>
        <div className="flex flex-col items-start gap-1">
          <StateBadge state={state} />
          {current && <Badge>Showing now</Badge>}
        </div>
      </Td>
      <Td className="pl-0!">
        <AnnouncementMenu announcement={announcement} />
      </Td>
    </Tr>
  );
}

export function AnnouncementTable({ items }: { items: Announcement[] }): ReactNode {
  return (
    <Table label="Announcements">
      <TableHead>
        <Th>Announcement</Th>
        <Th className="max-sm:hidden">Time</Th>
        <Th>State</Th>
        <ActionsTh />
      </TableHead>
      <tbody>
        {items.map((announcement) => (
          <Row key={announcement.id} announcement={announcement} />
        ))}
      </tbody>
    </Table>
  );
}
