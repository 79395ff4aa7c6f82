import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import getPort from "get-port";
import { runCli } from "@/e2e/support/nixie";
import type { Program } from "@/e2e/support/program";
import { createSandbox } from "@/e2e/support/sandbox";
import { inRounds, median, milliseconds, waitFor } from "./measure";
import { printTable, verdict } from "./report";
import { processorTime } from "./usage";

const SETTLE_MS = 45_000;
// One whole round of PostgreSQL's autovacuum.
const IDLE_MS = 60_000;

/** With the embedded database, whose start and idling count too. */
export async function benchStart(): Promise<void> {
  const sandbox = await createSandbox();
  await sandbox.channel.assertQueue("dead");
  const folder = mkdtempSync(path.join(tmpdir(), "nixie-bench-"));
  const port = await getPort({ host: "127.0.0.1" });
  const env = {
    ...sandbox.env,
    DATABASE_URL: undefined,
    NIXIE_DATA_DIR: folder,
    PORT: String(port),
    NIXIE_QUEUES: "dead",
    NIXIE_ADMIN_PASSWORD: sandbox.vhost,
  };
  let program: Program | undefined;

  async function secondsToFirstPage(): Promise<number> {
    await program?.stop();
    const answers = (): Promise<boolean> =>
      fetch(`http://127.0.0.1:${port}/sign-in`).then(
        async (page) => page.ok && Boolean(await page.text()),
        () => false,
      );
    const ms = await milliseconds(() => {
      program = runCli(["start"], env);
      return waitFor(answers, 25);
    });
    return ms / 1000;
  }

  const first = await secondsToFirstPage();
  const later = median(await inRounds(secondsToFirstPage));
  await sleep(SETTLE_MS);
  const spent = (): number => processorTime(/./, program?.child.pid);
  const idle = median(
    await inRounds(async () => {
      const before = spent();
      await sleep(IDLE_MS);
      return ((spent() - before) / IDLE_MS) * 100;
    }),
  );
  await program?.stop();
  await sandbox.close();
  rmSync(folder, { recursive: true });

  printTable(
    "Start and idling",
    ["", "Measured", "Target"],
    [
      ["Start to first page", `${later.toFixed(1)} s`, verdict("5 s", later < 5)],
      ["The first time, creating the database", `${first.toFixed(1)} s`],
      ["Idle: web, worker and database, of one core", `${idle.toFixed(1)}%`, verdict("1%", idle < 1)],
    ],
  );
}
