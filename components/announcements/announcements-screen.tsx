"use client";

import { Megaphone, Plus } from "lucide-react";
import { parseAsInteger, useQueryState } from "nuqs";
import { type ReactNode, useEffect } from "react";
import { mutate } from "swr";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { ButtonLink } from "@/components/ui/button";
import { Page, PageHeader } from "@/components/ui/page";
import { Pager } from "@/components/ui/pager";
import { Panel } from "@/components/ui/panel";
import { EmptyState, ErrorState, SkeletonRows } from "@/components/ui/states";
import type { Announcement } from "@/lib/schedule/announcements/schemas";
import { AnnouncementTable } from "./announcement-table";
import { Timeline } from "./timeline";

const PAGE_SIZE = 50;

function List(): ReactNode {
  const [page, setPage] = useQueryState("page", parseAsInteger.withDefault(1));
  const { data, error } = useApi<{ items: Announcement[]; total: number }>(
    `/api/v1/announcements?limit=${PAGE_SIZE}&offset=${Math.max(page - 1, 0) * PAGE_SIZE}`,
    { refreshInterval: 3000 },
  );
  const states = data?.items.map(({ state, current }) => `${state} ${current}`).join();
  // The banner and the timeline are read less often, and would contradict this list until then.
  useEffect(() => {
    if (states) for (const part of ["current", "timeline"]) void mutate(`/api/v1/announcements/${part}`);
  }, [states]);
  if (error) return <ErrorState>{error.message}</ErrorState>;
  if (!data) return <SkeletonRows />;
  if (data.total === 0)
    return (
      <EmptyState icon={Megaphone} title="No announcements yet">
        Tell applications about maintenance or an incident, either now, at a set time or on a schedule.
      </EmptyState>
    );
  const pages = Math.ceil(data.total / PAGE_SIZE);
  return (
    <>
      <AnnouncementTable items={data.items} />
      <Pager
        atStart={page <= 1}
        atEnd={page >= pages}
        onFirst={() => setPage(1)}
        onPrevious={() => setPage(page - 1)}
        onNext={() => setPage(page + 1)}
        summary={pages > 1 && `Page ${page} of ${pages}`}
      />
    </>
  );
}

export function AnnouncementsScreen(): ReactNode {
  return (
    <Page>
      <PageHeader
        title="Announcements"
        description="Nixie sends each one as a JSON message. While it lasts, it also shows as a banner here and in the feed."
        actions={
          useCan("schedule") && (
            <ButtonLink variant="primary" icon={Plus} href="/announcements/new">
              New announcement
            </ButtonLink>
          )
        }
      />
      <div className="grid items-start gap-4 xl:grid-cols-[minmax(0,1fr)_21rem]">
        <Panel flush>
          <List />
        </Panel>
        <Timeline />
      </div>
    </Page>
  );
}
