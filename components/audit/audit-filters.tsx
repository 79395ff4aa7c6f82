"use client";

import { X } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { Input, SearchInput, Select } from "@/components/ui/input";
import { localZone } from "@/components/ui/local-time";
import { useHydrated } from "@/components/ui/use-hydrated";
import { formatTime } from "@/lib/support/format";
import { useAuditView } from "./use-audit-view";

interface DayInputProps {
  label: string;
  instant: string;
  /** Whether the instant is the midnight that ends the day, not the one that starts it. */
  end?: boolean;
  onChange(instant: string): void;
}

function DayInput({ label, instant, end = false, onChange }: DayInputProps): ReactNode {
  const hydrated = useHydrated();
  const time = Date.parse(instant) - Number(end);

  function choose(day: string): void {
    const midnight = new Date(`${day}T00:00`);
    midnight.setDate(midnight.getDate() + Number(end));
    // A year arrives digit by digit as it is typed.
    if (!day || midnight.getFullYear() >= 1970) onChange(day && midnight.toISOString());
  }

  return (
    <Input
      key={String(hydrated)}
      type="date"
      max="9998-12-31"
      aria-label={label}
      className="w-34"
      defaultValue={hydrated && time ? formatTime(time).slice(0, 10) : ""}
      onChange={(event) => choose(event.target.value)}
    />
  );
}

export function AuditFilters({ actions }: { actions: string[] }): ReactNode {
  const hydrated = useHydrated();
  const [view, setView] = useAuditView();
  const narrow = (change: Partial<typeof view>): unknown => setView({ ...change, cursor: "" });
  return (
    <search className="flex flex-wrap items-center gap-2">
      <SearchInput
        aria-label="Search the audit log"
        placeholder="Search people, subjects and details"
        maxLength={200}
        className="max-w-md flex-1 basis-64"
        value={view.q}
        onChange={(event) => narrow({ q: event.target.value })}
      />
      <Select aria-label="Action" value={view.action} onChange={(event) => narrow({ action: event.target.value })}>
        <option value="">All actions</option>
        {[...new Set([...actions, view.action])].filter(Boolean).map((action) => (
          <option key={action}>{action}</option>
        ))}
      </Select>
      <span className="flex flex-wrap items-center gap-2 text-muted">
        <DayInput label="First day" instant={view.from} onChange={(from) => narrow({ from })} />
        to
        <DayInput end label="Last day" instant={view.to} onChange={(to) => narrow({ to })} />
        <span className="text-faint text-xs">{hydrated && localZone()}</span>
      </span>
      {view.actor && (
        <Button title="Show everyone" onClick={() => narrow({ actor: "" })}>
          By {view.actor}
          <X />
        </Button>
      )}
    </search>
  );
}
