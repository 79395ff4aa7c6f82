import { z } from "zod";
import type { Actor } from "@/lib/access/permissions";
import { listQuerySchema } from "@/lib/records/filter-schema";
import { type Item, readItems } from "@/lib/records/items";
import { listRecords } from "@/lib/records/list";
import { isScheduleState } from "@/lib/records/states";
import { notFound } from "@/lib/support/errors";
import { keysById } from "./keys";
import { SCHEDULED_STATES, type ScheduledState } from "./schemas";
import { recordState, scheduledState } from "./states";

export interface Scheduled
  extends Pick<Item, "id" | "broker" | "routingKey" | "messageId" | "messageType" | "size" | "preview" | "sendError"> {
  state: ScheduledState;
  dueAt: string;
  changedAt: string;
  exchange: string;
  key: string | null;
}

export const scheduledQuerySchema = listQuerySchema
  .pick({ broker: true, exchange: true, type: true, from: true, to: true, q: true, limit: true, cursor: true })
  .extend({ state: z.enum(SCHEDULED_STATES).default("scheduled") });

async function present(items: Item[]): Promise<Scheduled[]> {
  const keys = await keysById(items.map(({ id }) => id));
  return items.map((item) => ({
    id: item.id,
    state: scheduledState(item.state),
    dueAt: item.at,
    changedAt: item.changedAt,
    key: keys.get(item.id) ?? null,
    broker: item.broker,
    exchange: item.exchange ?? "",
    routingKey: item.routingKey,
    messageId: item.messageId,
    messageType: item.messageType,
    size: item.size,
    preview: item.preview,
    sendError: item.sendError,
  }));
}

export async function readScheduled(actor: Actor, id: string): Promise<Scheduled> {
  const [found] = await present((await readItems([id], actor)).filter(({ state }) => isScheduleState(state)));
  if (!found) throw notFound(`Scheduled message ${id}`);
  return found;
}

export async function listScheduled(
  actor: Actor,
  request: z.output<typeof scheduledQuerySchema>,
): Promise<{ items: Scheduled[]; total: number; nextCursor: string | null }> {
  const page = await listRecords({ ...request, state: recordState(request.state), sort: "time" }, actor);
  return { items: await present(page.items), total: page.total, nextCursor: page.nextCursor };
}
