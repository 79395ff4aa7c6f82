"use client";

import { X } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { SearchInput, Select } from "@/components/ui/input";
import { PeriodFilter } from "@/components/ui/period-filter";
import { Time } from "@/components/ui/time";
import { useAuditView } from "./use-audit-view";
import { actionInWords } from "./wording";

export function AuditFilters({ actions }: { actions: string[] }): ReactNode {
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
          <option key={action} value={action}>
            {actionInWords(action)}
          </option>
        ))}
      </Select>
      <PeriodFilter period={view} onChange={({ from = "", to = "" }) => narrow({ from, to })} />
      {(["from", "to"] as const).map(
        (end) =>
          view[end] && (
            <Button key={end} title="Remove this limit" onClick={() => narrow({ [end]: "" })}>
              {end === "from" ? "From" : "Until"} <Time absolute value={view[end]} />
              <X />
            </Button>
          ),
      )}
      {view.actor && (
        <Button title="Show everyone" onClick={() => narrow({ actor: "" })}>
          By {view.actor}
          <X />
        </Button>
      )}
    </search>
  );
}
