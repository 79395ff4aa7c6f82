import type { Nixie } from "@/e2e/support/nixie";
import { encodeCursor } from "@/lib/records/cursor";
import { inRounds, median, milliseconds, percentile } from "./measure";
import { orderId } from "./workload";

const REQUESTS = 40;
const SEARCHES = 10;

export async function timeRequest(nixie: Nixie, path: string): Promise<number> {
  return milliseconds(async () => {
    const { status, bytes } = await nixie.api("GET", path);
    if (status !== 200) throw new Error(`${path} answered ${status}: ${bytes}`);
  });
}

async function p95(nixie: Nixie, path: string): Promise<number> {
  const rounds = await inRounds(async () => {
    const times: number[] = [];
    while (times.length < REQUESTS) times.push(await timeRequest(nixie, path));
    return percentile(times, 0.95);
  });
  return median(rounds);
}

/** The p95 of each request that the grid and the home screen make, through HTTP. */
export async function timeScreens(nixie: Nixie, count: number): Promise<Map<string, number>> {
  const [deep] = await nixie.sql<{ id: string; at: Date }>("SELECT id, at FROM message ORDER BY id OFFSET $1 LIMIT 1", [
    count / 10,
  ]);
  const [{ filter }] = (await nixie.api("GET", "/causes")).body.items;
  const paths = {
    "Grid, first page": "/messages",
    "Grid, nine tenths down": `/messages?cursor=${deep && encodeCursor("time", false, { ...deep, causeId: "0", key: "" })}`,
    "Grid, one queue": "/messages?queue=invoices",
    "Grid, one cause": `/messages?cause=${filter.cause}`,
    "Grid, sorted by queue": "/messages?sort=queue&order=asc",
    "Grid, sorted by error": "/messages?sort=error&order=desc",
    "Grid, sorted by attempts": "/messages?sort=attempts&order=desc",
    "Grid, sorted by routing key": "/messages?sort=routingKey&order=asc",
    "State counts": "/messages/counts",
    Causes: "/causes",
  };
  const results = new Map<string, number>();
  for (const [name, path] of Object.entries(paths)) results.set(name, await p95(nixie, path));
  return results;
}

/** Medians, each search for another order. */
export async function timeSearch(nixie: Nixie, count: number): Promise<{ search: number; scan: number }> {
  let n = 0;
  const nextOrder = (): string => orderId((++n * 104_729) % count);
  const searches = await inRounds(async () => {
    const times: number[] = [];
    while (times.length < SEARCHES) {
      times.push(
        await milliseconds(async () => {
          const { total, omitted } = (await nixie.api("GET", `/messages?q=${nextOrder()}`)).body;
          if (total !== 1 || omitted.length > 0) throw new Error(`A search found ${total}. ${omitted}`);
        }),
      );
    }
    return median(times);
  });
  const scans = await inRounds(() =>
    milliseconds(() =>
      nixie.sql("SELECT message_id FROM payload WHERE convert_from(body, 'UTF8') ILIKE $1", [`%${nextOrder()}%`]),
    ),
  );
  return { search: median(searches), scan: median(scans) };
}
