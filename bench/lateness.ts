import { inRounds, median, percentile, waitFor } from "./measure";
import { fine, printTable, progress, times, verdict, whole } from "./report";
import { bullScheduler, nixieScheduler, type Scheduler } from "./schedulers";
import { order, orderId } from "./workload";

const PER_SECOND = 200;
const DUE_COUNT = 10 * PER_SECOND;
const LEAD_MS = 3000;
const BATCH = 5000;
const DAY_MS = 86_400_000;

interface Lateness {
  p50: number;
  p99: number;
  earliest: number;
}

async function round({ sandbox: { channel }, schedule }: Scheduler): Promise<Lateness> {
  const late: number[] = [];
  const { consumerTag } = await channel.consume(
    "due",
    (message) => message && late.push(Date.now() - JSON.parse(message.content.toString()).dueAt),
    { noAck: true },
  );
  const start = Date.now() + LEAD_MS;
  await schedule(
    Array.from({ length: DUE_COUNT }, (_, n) => {
      const dueAt = start + (n * 1000) / PER_SECOND;
      return { dueAt, body: `{"dueAt":${dueAt},"order":${order(n).body}}` };
    }),
  );
  await waitFor(() => late.length >= DUE_COUNT);
  await channel.cancel(consumerTag);
  return { p50: median(late), p99: percentile(late, 0.99), earliest: Math.min(...late) };
}

async function measure(name: string, scheduler: Scheduler, backlogs: number[]): Promise<Lateness[]> {
  await scheduler.sandbox.channel.assertQueue("due");
  const results: Lateness[] = [];
  let waiting = 0;
  for (const backlog of backlogs) {
    progress(`${name}: scheduling up to ${whole(backlog)}`);
    for (; waiting < backlog; waiting += BATCH) {
      const first = waiting;
      await scheduler.schedule(
        Array.from({ length: BATCH }, (_, n) => ({
          body: `{"timeout":"${orderId(first + n)}"}`,
          dueAt: Date.now() + DAY_MS + (first + n) * 50,
        })),
      );
    }
    await scheduler.settled();
    const rounds = await inRounds(() => round(scheduler));
    progress(`${name}: ${JSON.stringify(rounds)}`);
    results.push({
      p50: median(rounds.map((r) => r.p50)),
      p99: median(rounds.map((r) => r.p99)),
      earliest: Math.min(...rounds.map((r) => r.earliest)),
    });
  }
  await scheduler.close();
  return results;
}

export async function benchLateness(backlogs: number[]): Promise<void> {
  const ours = await measure("Nixie", await nixieScheduler(), backlogs);
  const theirs = await measure("BullMQ", await bullScheduler(), backlogs);
  printTable(
    `Lateness in ms, at ${PER_SECOND} due a second`,
    ["Waiting", "Nixie earliest", "Nixie p50", "Nixie p99", "BullMQ p50", "BullMQ p99", "Ratio of p99", "Target"],
    backlogs.map((backlog, index) => {
      const [nixie, bull] = [ours[index], theirs[index]] as [Lateness, Lateness];
      const met = nixie.p99 <= bull.p99 / 2 && nixie.earliest >= 0;
      return [
        whole(backlog),
        ...[nixie.earliest, nixie.p50, nixie.p99, bull.p50, bull.p99].map(fine),
        times(nixie.p99 / bull.p99),
        verdict("0.5×, never early", met),
      ];
    }),
  );
}
