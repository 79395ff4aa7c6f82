import { z } from "zod";
import { Problem } from "@/lib/support/errors";
import type { BrokerConfig } from "../config";
import { type Call, callManagement, notManagementApi } from "./request";
import {
  type Binding,
  bindingShape,
  type Exchange,
  exchangeShape,
  type Policy,
  type Product,
  policyShape,
  QUEUE_COLUMNS,
  type Queue,
  queueShape,
} from "./shapes";

/** Unpaged, LavinMQ silently cuts a list here. */
const UNPAGED_LIMIT = 10_000;
/** The largest that both brokers accept. */
const PAGE_SIZE = 500;
const LIST_TIMEOUT_MS = 60_000;
const CHOICES_TIMEOUT_MS = 15_000;
const POLICY_RIGHTS = 'the "management" tag (on LavinMQ, "policymaker") and access to the vhost';

export interface NodeHealth {
  name: string;
  running: boolean;
  memoryAlarm: boolean;
  diskAlarm: boolean;
  /** Bytes; null where the broker does not say. */
  memoryUsed: number | null;
  memoryLimit: number | null;
  diskFree: number | null;
  diskFreeLimit: number | null;
}

const vhostOf = (broker: BrokerConfig): string => encodeURIComponent(broker.vhost);

async function get<T>(broker: BrokerConfig, call: Call, shape: z.ZodType<T>): Promise<T> {
  const body = await callManagement(broker, call);
  const parsed = shape.safeParse(body);
  if (parsed.success) return parsed.data;
  const path = `/api/${call.path.split("?")[0]}`;
  if (body === undefined && call.path.includes("/")) {
    throw new Problem(502, `The management API knows no vhost "${broker.vhost}" (${path} was not found).`);
  }
  throw notManagementApi(broker, `${path} ${body === undefined ? "was not found" : "has an unknown form"}`);
}

/**
 * In one request where that gives everything. RabbitMQ walks the whole list for each page, which took three times
 * as long for 5,000 queues, and a queue deleted between two pages hides another.
 */
async function getList<T>(
  broker: BrokerConfig,
  list: string,
  query: string,
  item: z.ZodType<T>,
  timeoutMs = LIST_TIMEOUT_MS,
): Promise<T[]> {
  const path = `${list}?${query}`;
  const whole = await get(broker, { path, timeoutMs }, z.array(item));
  if (whole.length !== UNPAGED_LIMIT) return whole;

  const shape = z.union([
    z.object({ items: z.array(item), page_count: z.number() }),
    // RabbitMQ does not page bindings.
    z.array(item).transform((items) => ({ items, page_count: 1 })),
  ]);
  const items: T[][] = [];
  for (let page = 1, pages = 1; page <= pages; page++) {
    const reply = await get(broker, { path: `${path}&page=${page}&page_size=${PAGE_SIZE}` }, shape);
    items.push(reply.items);
    pages = reply.page_count;
  }
  return items.flat();
}

const overviewShape = z.union([
  z
    .object({ lavinmq_version: z.string() })
    .transform((raw) => ({ name: "LavinMQ" as const, version: raw.lavinmq_version })),
  z
    .object({ rabbitmq_version: z.string() })
    .transform((raw) => ({ name: "RabbitMQ" as const, version: raw.rabbitmq_version })),
]);

export const readProduct = (broker: BrokerConfig, timeoutMs?: number): Promise<Product> =>
  get(broker, { path: "overview?disable_stats=true", timeoutMs, about: "no queue" }, overviewShape);

export const listQueues = (broker: BrokerConfig): Promise<Queue[]> =>
  getList(broker, `queues/${vhostOf(broker)}`, `columns=${QUEUE_COLUMNS.join()}`, queueShape);

const totalsShape = z.object({ name: z.string(), messages_ready: z.number().optional().catch(undefined) });

/** Asked of the queues themselves, so it works while the broker collects no metrics. */
export const listQueueTotals = (broker: BrokerConfig): Promise<z.output<typeof totalsShape>[]> =>
  getList(
    broker,
    `queues/${vhostOf(broker)}`,
    "disable_stats=true&enable_queue_totals=true&columns=name,messages_ready",
    totalsShape,
  );

const choiceShape = z.object({ name: z.string(), state: z.string().catch(""), policy: z.string().catch("") });

/**
 * The name of each running queue's policy at this moment, or "" for none. The statistics are seconds behind. With
 * `askQueues` each queue answers for itself, which is slower; without it, some releases name no policy at all.
 */
export async function listPolicyChoices(broker: BrokerConfig, askQueues: boolean): Promise<Map<string, string>> {
  const query = `disable_stats=true&enable_queue_totals=${askQueues}&columns=name,state,policy`;
  const queues = await getList(broker, `queues/${vhostOf(broker)}`, query, choiceShape, CHOICES_TIMEOUT_MS);
  const running = queues.filter(({ state }) => !["down", "crashed", "stopped"].includes(state));
  return new Map(running.map(({ name, policy }) => [name, policy]));
}

const reportedShape = z.object({ effective_policy_definition: z.record(z.string(), z.unknown()).catch({}) });

/** With the merged keys of its policies, as the statistics last saw them. */
export const readQueue = (
  broker: BrokerConfig,
  name: string,
  timeoutMs?: number,
): Promise<(Queue & z.output<typeof reportedShape>) | undefined> =>
  get(
    broker,
    { path: `queues/${vhostOf(broker)}/${encodeURIComponent(name)}`, timeoutMs, about: { queue: name } },
    queueShape.and(reportedShape).optional(),
  );

export const listExchanges = (broker: BrokerConfig): Promise<Exchange[]> =>
  getList(broker, `exchanges/${vhostOf(broker)}`, "disable_stats=true", exchangeShape);

export const readExchange = (broker: BrokerConfig, name: string, timeoutMs?: number): Promise<Exchange | undefined> =>
  get(
    broker,
    { path: `exchanges/${vhostOf(broker)}/${encodeURIComponent(name)}?disable_stats=true`, timeoutMs },
    exchangeShape.optional(),
  );

/** Without the default exchange's, which every queue has. */
export const listBindings = async (broker: BrokerConfig): Promise<Binding[]> =>
  (await getList(broker, `bindings/${vhostOf(broker)}`, "", bindingShape)).filter(({ source }) => source !== "");

export const listBindingsFrom = (broker: BrokerConfig, exchange: string): Promise<Binding[]> =>
  getList(broker, `exchanges/${vhostOf(broker)}/${encodeURIComponent(exchange)}/bindings/source`, "", bindingShape);

export const listPolicies = (broker: BrokerConfig, timeoutMs?: number): Promise<Policy[]> =>
  get(broker, { path: `policies/${vhostOf(broker)}`, needs: POLICY_RIGHTS, timeoutMs }, z.array(policyShape));

export const listOperatorPolicies = (broker: BrokerConfig, timeoutMs?: number): Promise<Policy[]> =>
  get(
    broker,
    { path: `operator-policies/${vhostOf(broker)}`, needs: POLICY_RIGHTS, timeoutMs },
    z.array(policyShape).default([]),
  );

const bytes = z.number().nullable().catch(null);

const nodeShape: z.ZodType<NodeHealth> = z
  .object({
    name: z.string(),
    running: z.boolean().catch(false),
    mem_alarm: z.boolean().catch(false),
    disk_free_alarm: z.boolean().catch(false),
    mem_used: bytes,
    mem_limit: bytes,
    disk_free: bytes,
    disk_free_limit: bytes,
  })
  .transform((raw) => ({
    name: raw.name,
    running: raw.running,
    memoryAlarm: raw.mem_alarm,
    diskAlarm: raw.disk_free_alarm,
    memoryUsed: raw.mem_used,
    memoryLimit: raw.mem_limit,
    diskFree: raw.disk_free,
    diskFreeLimit: raw.disk_free_limit,
  }));

export const listNodes = (broker: BrokerConfig): Promise<NodeHealth[]> =>
  get(broker, { path: "nodes", needs: 'the "monitoring" tag', about: "no queue" }, z.array(nodeShape));
