"use client";

import type { ReactNode } from "react";
import { Moments } from "@/components/scheduled/moments";
import { CodeBlock } from "@/components/ui/code";
import { Panel } from "@/components/ui/panel";
import { noticeOf, UNSAVED_ID } from "@/lib/schedule/announcements/occurrence";
import type { Timing } from "@/lib/schedule/announcements/timing";
import { Problem } from "@/lib/support/errors";
import { formatExactDuration } from "@/lib/support/format";
import { Banner } from "./banner";

export function TimesPanel({ timing }: { timing: Timing | Problem }): ReactNode {
  if (timing instanceof Problem)
    return (
      <Panel title="Due">
        <p className="text-muted">{timing.message}</p>
      </Panel>
    );
  const { settings, times } = timing;
  const passed = settings.remindersMs.filter((lead) => times[0].at - lead < Date.now());
  return (
    <Panel title={settings.cron ? "Next times" : "Due"}>
      <Moments moments={times} timeZone={settings.timeZone ?? "UTC"} />
      {passed.length > 0 && (
        <p className="mt-3 text-warning text-xs">
          It starts too soon to send a reminder {passed.map((lead) => formatExactDuration(lead)).join(" or ")} before.
        </p>
      )}
    </Panel>
  );
}

export function MessagePanel({ timing }: { timing: Timing | Problem }): ReactNode {
  if (timing instanceof Problem) return null;
  const notice = noticeOf(
    { announcementId: UNSAVED_ID, settings: timing.settings, start: timing.times[0].at },
    "notice",
  );
  return (
    <Panel
      title="Preview"
      description="This is the banner, and the message that consumers get. Its ids are filled in when you save."
    >
      <Banner notice={notice} timeZone={timing.settings.timeZone} className="mb-3 rounded-md px-3" />
      <CodeBlock wrap className="max-h-72" code={JSON.stringify(notice, null, 2).replaceAll(UNSAVED_ID, "…")} />
    </Panel>
  );
}
