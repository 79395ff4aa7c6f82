import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { Queue } from "bullmq";
import getPort from "get-port";
import which from "which";
import { startNixie } from "@/e2e/support/nixie";
import { startProgram } from "@/e2e/support/program";
import { createSandbox, type Sandbox } from "@/e2e/support/sandbox";
import { installSystemPackages } from "@/lib/runtime/system-packages";
import { indexed } from "./nixie";

export interface Delayed {
  body: string;
  dueAt: number;
}

/** Publishes each message to the queue `due` at its time. */
export interface Scheduler {
  sandbox: Sandbox;
  schedule(messages: Delayed[]): Promise<void>;
  /** Resolves when the work of taking in a backlog is over. */
  settled(): Promise<void>;
  close(): Promise<void>;
}

export async function nixieScheduler(): Promise<Scheduler> {
  const nixie = await startNixie();
  return {
    sandbox: nixie,
    async schedule(messages) {
      const items = messages.map(({ body, dueAt }) => ({
        exchange: "",
        routingKey: "due",
        body,
        at: new Date(dueAt).toISOString(),
      }));
      const { status, bytes } = await nixie.api("POST", "/scheduled/batch", { items });
      if (status !== 201) throw new Error(`Scheduling answered ${status}: ${bytes}`);
    },
    settled: () => indexed(nixie),
    close: nixie.close,
  };
}

/** Its Redis keeps nothing on disk, which can only help it. */
export async function bullScheduler(): Promise<Scheduler> {
  if (!which.sync("redis-server", { nothrow: true })) {
    await installSystemPackages(
      "Redis",
      { "apt-get": ["redis-server"], dnf: ["redis"], pacman: ["redis"] },
      "redis-server",
    );
  }
  const sandbox = await createSandbox();
  const port = await getPort({ host: "127.0.0.1" });
  const folder = mkdtempSync(path.join(tmpdir(), "nixie-bench-"));
  const redis = startProgram("redis-server", [
    "--bind",
    "127.0.0.1",
    "--port",
    String(port),
    "--save",
    "",
    "--dir",
    folder,
  ]);
  await redis.printed(/Ready to accept/);
  const script = path.join(import.meta.dirname, "bullmq-forwarder.ts");
  const forwarder = startProgram(process.execPath, ["--import", "tsx", script, sandbox.amqpUrl, String(port)]);
  await forwarder.printed(/forwarding/);
  const queue = new Queue<string>("delayed", { connection: { host: "127.0.0.1", port } });
  return {
    sandbox,
    async schedule(messages) {
      const timestamp = Date.now();
      await queue.addBulk(
        messages.map(({ body, dueAt }) => ({
          name: "forward",
          data: body,
          opts: { timestamp, delay: dueAt - timestamp },
        })),
      );
    },
    settled: async () => {},
    async close() {
      await queue.close();
      await forwarder.stop();
      await redis.stop();
      await sandbox.close();
      rmSync(folder, { recursive: true });
    },
  };
}
