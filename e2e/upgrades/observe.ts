import { createHash } from "node:crypto";
import path from "node:path";
import type { Caller } from "@/e2e/support/http";
import { listed } from "@/e2e/support/records";
import type { HistoryEntry } from "@/lib/records/history";
import type { Item } from "@/lib/records/items";
import { readPayload } from "@/lib/records/payloads";
import { STATES } from "@/lib/records/states";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";

/** Holds a folder for each version. */
export const FIXTURES = path.join(PACKAGE_ROOT, "e2e/upgrades/fixtures");

export interface Observed extends Omit<Item, "preview"> {
  history: HistoryEntry[];
  arrivals: { routingKey: string; properties: string; bodySha256: string }[];
}

/** Every record, with the bytes of each attempt. */
export async function observeRecords(api: Caller): Promise<Observed[]> {
  const records: Observed[] = [];
  for (const state of STATES) {
    for (const { preview, ...item } of await listed({ api }, { state })) {
      const arrivals: Observed["arrivals"] = [];
      for (let attempt = 1; attempt <= item.attempts; attempt++) {
        const { routingKey, properties } = (await readPayload(item.id, attempt, 1)).arrival;
        const { bytes } = await api("GET", `/messages/${item.id}/body?attempt=${attempt}`);
        arrivals.push({
          routingKey: routingKey.toString("base64"),
          properties: properties.toString("base64"),
          bodySha256: createHash("sha256").update(bytes).digest("hex"),
        });
      }
      records.push({ ...item, history: (await api("GET", `/messages/${item.id}`)).body.history, arrivals });
    }
  }
  return records.sort((a, b) => Number(a.id) - Number(b.id));
}

/** What a backup holds besides records, by the route that lists it. */
export async function observeLists(
  api: Caller,
  routes = ["/scheduled", "/announcements", "/rules", "/users", "/roles", "/jobs", "/sources", "/audit"],
): Promise<Record<string, unknown[]>> {
  const lists: Record<string, unknown[]> = {};
  for (const route of routes) lists[route] = (await api("GET", route)).body.items;
  return lists;
}
