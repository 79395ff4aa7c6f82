"use client";

import clsx from "clsx";
import { ArrowDown, ArrowUp } from "lucide-react";
import type { ReactNode } from "react";
import { useHasManyBrokers } from "@/components/status/use-overview";
import { Link } from "@/components/ui/link";
import { Table, Td, Th, Tr } from "@/components/ui/table";
import { formatCount, formatNumber } from "@/lib/support/format";
import type { ListedQueue, QueueRow, QueueSort } from "@/lib/topology/queue-list";
import type { SettingKey } from "@/lib/topology/settings";
import { settingText } from "@/lib/topology/wording";
import { failedHref, queueHref } from "./broker";
import { QueueBadges, SourceMark } from "./queue-parts";

const LIMITS: [SettingKey, string][] = [
  ["message-ttl", "TTL"],
  ["expires", "Expiry"],
  ["max-length", "Length"],
  ["max-length-bytes", "Size"],
  ["overflow", "Overflow"],
  ["delivery-limit", "Deliveries"],
];

const ROUTE: [SettingKey, string][] = [
  ["dead-letter-exchange", ""],
  ["dead-letter-routing-key", "key"],
];

function SettingList({ queue, keys }: { queue: QueueRow; keys: [SettingKey, string][] }): ReactNode {
  return (
    <div className="flex flex-wrap gap-x-3 gap-y-0.5 py-1.5 text-xs">
      {keys.map(([key, label]) => {
        const setting = queue.settings[key];
        return (
          setting && (
            <span key={key} className="flex items-center gap-1 whitespace-nowrap">
              {label && <span className="text-muted">{label}</span>}
              <span className={clsx("max-w-52 truncate", keys === ROUTE && "font-mono")}>
                {settingText(key, setting.value)}
              </span>
              <SourceMark setting={setting} />
            </span>
          )
        );
      })}
    </div>
  );
}

function QueueLine({ broker, queue }: { broker: string; queue: ListedQueue }): ReactNode {
  const { name, stats, failed } = queue;
  const named = useHasManyBrokers() ? broker : undefined;
  const figure = (value: number | undefined, first = false): ReactNode => (
    <Td numeric className={clsx(!value && "text-faint", first && "border-l")}>
      {value === undefined ? "—" : formatNumber(value)}
    </Td>
  );
  return (
    <Tr>
      <Td>
        <span className="flex items-center gap-2">
          <Link
            href={queueHref(named, name)}
            title={name}
            className="max-w-72 truncate py-1 font-medium font-mono text-xs hover:text-accent hover:underline"
          >
            {name}
          </Link>
          <QueueBadges broker={broker} queue={queue} />
        </span>
      </Td>
      <Td className="text-muted max-sm:hidden">{queue.type}</Td>
      <Td numeric className="border-l text-faint">
        {failed > 0 ? (
          <Link
            href={failedHref(named, name)}
            aria-label={`${formatCount(failed, "failed message")} of ${name}`}
            className="inline-block min-w-6 py-1 font-medium text-danger hover:underline"
          >
            {formatNumber(failed)}
          </Link>
        ) : (
          0
        )}
      </Td>
      {figure(stats?.ready, true)}
      {figure(stats?.unacked)}
      {figure(stats?.consumers)}
      {figure(stats?.rates.publish, true)}
      {figure(stats?.rates.deliver)}
      {figure(stats?.rates.ack)}
      <Td className="border-l">
        <SettingList queue={queue} keys={LIMITS} />
      </Td>
      <Td>
        {queue.settings["dead-letter-exchange"] ? (
          <SettingList queue={queue} keys={ROUTE} />
        ) : (
          <span className={clsx("text-xs", queue.role === "work" ? "text-warning" : "text-faint")}>
            {queue.role === "work" ? "none" : "—"}
          </span>
        )}
      </Td>
    </Tr>
  );
}

interface QueueTableProps {
  broker: string;
  queues: ListedQueue[];
  sort: string;
  onSort(sort: QueueSort): void;
}

export function QueueTable({ broker, queues, sort, onSort }: QueueTableProps): ReactNode {
  function sortable(key: QueueSort, label: string, first = false): ReactNode {
    const [Arrow, order] = key === "name" ? ([ArrowUp, "ascending"] as const) : ([ArrowDown, "descending"] as const);
    return (
      <Th numeric={key !== "name"} aria-sort={sort === key ? order : undefined} className={clsx(first && "border-l")}>
        <button
          type="button"
          onClick={() => onSort(key)}
          className={clsx("inline-flex h-6 items-center gap-1 hover:text-fg", sort === key && "text-fg")}
        >
          {label}
          {sort === key && <Arrow className="size-3" />}
        </button>
      </Th>
    );
  }
  const group = (label: string, span: number): ReactNode => (
    <th
      scope="colgroup"
      colSpan={span}
      className="whitespace-nowrap border-l px-3 pt-1.5 font-normal text-2xs text-faint uppercase tracking-wide"
    >
      {label}
    </th>
  );
  return (
    <Table label="Queues">
      <thead className="border-b bg-sunken">
        <tr>
          <td />
          <td className="max-sm:hidden" />
          {group("In Nixie", 1)}
          {group("In the broker", 3)}
          {group("Messages a second", 3)}
          {group("Settings in force", 2)}
        </tr>
        <tr>
          {sortable("name", "Queue")}
          <Th className="max-sm:hidden">Type</Th>
          {sortable("failed", "Failed", true)}
          {sortable("ready", "Ready", true)}
          {sortable("unacked", "Unacked")}
          {sortable("consumers", "Consumers")}
          {sortable("publish", "Publish", true)}
          {sortable("deliver", "Deliver")}
          {sortable("ack", "Ack")}
          <Th className="border-l">Limits</Th>
          <Th>Dead-letter route</Th>
        </tr>
      </thead>
      <tbody>
        {queues.map((queue) => (
          <QueueLine key={queue.name} broker={broker} queue={queue} />
        ))}
      </tbody>
    </Table>
  );
}
