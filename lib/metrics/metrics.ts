import { brokerConfigs } from "@/lib/broker/config";
import { listSources } from "@/lib/capture/sources";
import { query, type Sql, sql } from "@/lib/db/sql";
import { readRetention } from "@/lib/retention/settings";
import { readDatabaseBytes, readStoredBytes } from "@/lib/retention/storage";
import { readSystemStatus } from "@/lib/status/heartbeat";
import { foldRoutingKeys, readSendWaits } from "@/lib/status/send-waits";
import type { BrokerStatus } from "@/lib/status/types";

/** Every key but `value` is a label. */
type Sample = { value: number } & Record<string, string | number>;

interface Metric {
  name: string;
  help: string;
  /** It tells of all teams together, and is left out for a limited token. */
  isOverall?: boolean;
  read(): Promise<Sample[]>;
}

const rows = (statement: Sql): Promise<Sample[]> => query<Sample>(statement);
const single = (value: number | null): Sample[] => (value === null ? [] : [{ value }]);

const lastMinute = (column: Sql): Promise<Sample[]> =>
  rows(sql`SELECT c.broker, coalesce(c.queue, '') AS queue, sum(${column})::float8 AS value
           FROM activity a JOIN cause c ON c.id = a.cause_id
           WHERE a.minute = date_trunc('minute', now()) - interval '1 minute' GROUP BY 1, 2`);

const brokersIn = async (...states: BrokerStatus["state"][]): Promise<Sample[]> =>
  (await readSystemStatus()).brokers.map(({ name, state }) => ({
    broker: name,
    value: Number(states.includes(state)),
  }));

export const METRICS: Metric[] = [
  {
    name: "messages",
    help: "Stored records by origin queue and state.",
    read: () =>
      rows(sql`SELECT c.broker, coalesce(c.queue, '') AS queue, n.state, sum(n.n)::float8 AS value
               FROM message_count n JOIN cause c ON c.id = n.cause_id GROUP BY 1, 2, 3 HAVING sum(n.n) > 0`),
  },
  {
    name: "failures_last_minute",
    help: "Failures in the last full minute.",
    read: () => lastMinute(sql`a.failures`),
  },
  {
    name: "requeues_last_minute",
    help: "Requeues and retries confirmed in the last full minute.",
    read: () => lastMinute(sql`a.requeues`),
  },
  {
    name: "oldest_failed_age_seconds",
    help: "Age of the oldest failed message.",
    read: () =>
      rows(
        sql`SELECT coalesce(extract(epoch FROM now() - min(at)), 0)::float8 AS value FROM message WHERE state = 'failed'`,
      ),
  },
  {
    name: "send_lag_seconds",
    help: "How long the most overdue send has waited, apart from large jobs and waiting destinations.",
    read: () =>
      rows(sql`SELECT b AS broker, greatest(0, extract(epoch FROM now() - (
                 SELECT min(due_at) FROM send WHERE broker = b AND NOT bulk AND state = 'due' AND NOT held
                   AND parked_for IS NULL)))::float8 AS value
               FROM unnest(${brokerConfigs().map(({ name }) => name)}::text[]) b`),
  },
  {
    name: "send_wait_seconds",
    help: "How long a queue or exchange has taken no messages, and why.",
    read: async () =>
      foldRoutingKeys(await readSendWaits()).map(({ broker, destination, reason, seconds }) => ({
        broker,
        destination,
        reason,
        value: seconds,
      })),
  },
  {
    name: "jobs",
    help: "Unfinished jobs.",
    read: () =>
      rows(sql`SELECT state, count(*)::float8 AS value FROM job WHERE state IN ('running', 'paused') GROUP BY 1`),
  },
  { name: "workers", help: "Workers that are alive.", read: async () => single((await readSystemStatus()).workers) },
  { name: "broker_up", help: "1 while a worker is connected.", read: () => brokersIn("connected", "blocked") },
  { name: "broker_blocked", help: "1 while the broker blocks publishers.", read: () => brokersIn("blocked") },
  {
    name: "capture_status",
    help: "1 for the status that a captured queue has.",
    read: async () => (await listSources()).map(({ broker, queue, status }) => ({ broker, queue, status, value: 1 })),
  },
  {
    name: "stored_bytes",
    help: "Message data stored.",
    isOverall: true,
    read: async () => single(await readStoredBytes()),
  },
  {
    name: "storage_ceiling_bytes",
    help: "Stored bytes at which capture is held.",
    isOverall: true,
    read: async () => single((await readRetention()).ceilingBytes),
  },
  {
    name: "database_bytes",
    help: "Size of the database's files.",
    isOverall: true,
    read: async () => single(await readDatabaseBytes()),
  },
  {
    name: "last_purge_timestamp_seconds",
    help: "When the latest purge finished.",
    isOverall: true,
    read: () =>
      rows(sql`SELECT extract(epoch FROM max(finished_at))::float8 AS value FROM purge HAVING count(finished_at) > 0`),
  },
  {
    name: "alerts_open",
    help: "Open alerts.",
    read: () =>
      rows(
        sql`SELECT kind, count(*)::float8 AS value FROM alert WHERE resolved_at IS NULL AND opened_at IS NOT NULL GROUP BY 1`,
      ),
  },
  {
    name: "alert_deliveries_failing",
    help: "Notices that a channel has failed to take so far.",
    read: () =>
      rows(sql`SELECT c.name AS channel, count(d.error)::float8 AS value
               FROM alert_channel c LEFT JOIN alert_delivery d ON d.channel_id = c.id AND d.state = 'waiting'
               WHERE c.enabled GROUP BY 1`),
  },
];
