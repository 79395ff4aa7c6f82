import { setTimeout as sleep } from "node:timers/promises";
import type { Nixie } from "@/e2e/support/nixie";
import { milliseconds, percentile } from "./measure";
import { capture, indexed, requeueAll, startBesideIncident } from "./nixie";
import { timeRequest, timeScreens, timeSearch } from "./queries";
import { fine, printTable, progress, times, verdict, whole } from "./report";
import { peakMemory } from "./usage";

const SEARCH_TABLES = ["search_text", "search_block", "search_backlog"];
const RECORD_TABLES = ["message", "payload", "cause", "activity", "message_count"];

interface Run {
  count: number;
  screens: Map<string, number>;
  duringCapture: number;
  indexSeconds: number;
  search: number;
  scan: number;
  /** Worker and web, in MB. */
  memory: Record<"Capture" | "Export" | "Bulk requeue", number[]>;
  bytes: { record: number; search: number };
}

async function bytesEach(nixie: Nixie, tables: string[], count: number): Promise<number> {
  const [row] = await nixie.sql<{ size: string }>(
    "SELECT sum(pg_total_relation_size(t)) AS size FROM unnest($1::regclass[]) t",
    [tables],
  );
  return Number(row?.size) / count;
}

async function exportAll({ url, token }: Nixie, count: number): Promise<void> {
  const response = await fetch(`${url}/api/v1/export?format=ndjson`, { headers: { authorization: `Bearer ${token}` } });
  let bytes = 0;
  for await (const chunk of response.body as unknown as AsyncIterable<Uint8Array>) bytes += chunk.length;
  if (bytes < count * 1000) throw new Error(`The export held only ${bytes} bytes.`);
}

async function gridWhile(nixie: Nixie, work: Promise<unknown>): Promise<number> {
  const answers: number[] = [];
  const done = work.then(() => true);
  do answers.push(await timeRequest(nixie, "/messages"));
  while (!(await Promise.race([done, sleep(150, false)])));
  return percentile(answers, 0.95);
}

async function run(count: number): Promise<Run> {
  progress(`filling a queue with ${whole(count)}`);
  const nixie = await startBesideIncident(count);
  const peak = async (name: string, work: () => Promise<unknown>): Promise<number[]> => {
    const start = performance.now();
    const peaks = await peakMemory([nixie.pid("worker"), nixie.pid("web")], work);
    progress(`${name}: ${whole((count * 1000) / (performance.now() - start))} a second, MB ${peaks.map(whole)}`);
    return peaks;
  };
  await timeRequest(nixie, "/messages");

  let duringCapture = 0;
  const captured = await peak("capture", async () => {
    duringCapture = await gridWhile(nixie, capture(nixie, count));
  });
  const indexSeconds = (await milliseconds(() => indexed(nixie))) / 1000;
  progress(`indexed after ${whole(indexSeconds)} s`);
  const screens = await timeScreens(nixie, count);
  const search = await timeSearch(nixie, count);
  progress(
    JSON.stringify({
      ...Object.fromEntries([...screens].map(([name, ms]) => [name, fine(ms)])),
      ...search,
      duringCapture,
    }),
  );
  const bytes = {
    record: await bytesEach(nixie, RECORD_TABLES, count),
    search: await bytesEach(nixie, SEARCH_TABLES, count),
  };
  const exported = await peak("export", () => exportAll(nixie, count));
  const requeued = await peak("requeue", () => requeueAll(nixie, count));
  await nixie.close();
  return {
    count,
    screens,
    duringCapture,
    indexSeconds,
    ...search,
    bytes,
    memory: { Capture: captured, Export: exported, "Bulk requeue": requeued },
  };
}

export async function benchScale(smallCount: number, largeCount: number): Promise<void> {
  const small = await run(smallCount);
  const large = await run(largeCount);
  const sizes = [whole(smallCount), whole(largeCount)];
  const both = (show: (run: Run) => string): string[] => [show(small), show(large)];

  printTable(
    "Screens, p95 in ms",
    ["Request", ...sizes, "Ratio", "Target"],
    [
      ...[...large.screens].map(([name, ms]) => {
        const before = small.screens.get(name) ?? Number.NaN;
        return [name, fine(before), fine(ms), times(ms / before), verdict("100 ms, 2×", ms < 100 && ms <= 2 * before)];
      }),
      [
        "Grid during a full-speed capture",
        ...both((run) => fine(run.duringCapture)),
        "",
        verdict("300 ms", large.duringCapture < 300),
      ],
    ],
  );
  printTable(
    "Search and disk",
    ["", ...sizes, "Target"],
    [
      ["Search for one order id, ms", ...both((run) => fine(run.search)), verdict("200 ms", large.search < 200)],
      ["ILIKE scan of the bodies, ms", ...both((run) => fine(run.scan))],
      ["Ratio", ...both((run) => times(run.scan / run.search)), verdict("25×", large.scan >= 25 * large.search)],
      ["Index complete after capture ends, s", ...both((run) => whole(run.indexSeconds))],
      ["Disk for a record, bytes", ...both((run) => whole(run.bytes.record))],
      ["Disk for its search entry, bytes", ...both((run) => whole(run.bytes.search))],
    ],
  );
  printTable(
    "Peak memory in MB, worker and web",
    ["Work", ...sizes, "Target"],
    (Object.keys(large.memory) as (keyof Run["memory"])[]).map((work) => [
      work,
      ...both((run) => run.memory[work].map(whole).join(", ")),
      verdict("400 MB", Math.max(...large.memory[work]) < 400),
    ]),
  );
}
