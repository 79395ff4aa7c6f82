"use client";

import { X } from "lucide-react";
import type { ReactNode } from "react";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { IconButton } from "@/components/ui/button";
import { useStored } from "@/components/ui/use-stored";
import type { Feed } from "@/lib/schedule/announcements/feed";
import { Banner } from "./banner";

const STORAGE_KEY = "nixie.dismissed-notices";
const MOST_REMEMBERED = 100;
const MOST_SHOWN = 3;

export function NoticeBanners(): ReactNode {
  const { data } = useApi<Feed>(useCan("list") ? "/api/v1/announcements/current" : null, { refreshInterval: 10_000 });
  const [dismissed, setDismissed] = useStored<string[]>(STORAGE_KEY, []);
  const notices = [...(data?.items ?? []), ...(data?.upcoming ?? [])].filter(({ id }) => !dismissed.includes(id));
  if (notices.length === 0) return null;

  const dismiss = (id: string): void => setDismissed([...dismissed, id].slice(-MOST_REMEMBERED));

  return (
    <section aria-label="Notices" aria-live="polite">
      {notices.slice(0, MOST_SHOWN).map((notice) => (
        <Banner key={notice.id} notice={notice} className="border-b px-4 md:px-6">
          <IconButton size="sm" icon={X} label="Dismiss" className="-my-0.5" onClick={() => dismiss(notice.id)} />
        </Banner>
      ))}
    </section>
  );
}
