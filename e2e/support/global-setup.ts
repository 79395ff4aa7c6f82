import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { startEmbeddedDatabase } from "@/lib/db/embedded";
import { migrate } from "@/lib/db/migrate";
import { MIGRATIONS_FOLDER } from "@/lib/runtime/paths";
import { startPrivateBroker } from "@/lib/runtime/private-broker/start";
import { runSql, TEMPLATE_DATABASE, withDatabase } from "./servers";

/** Starts one RabbitMQ and one PostgreSQL for the whole run, under vitest and Playwright alike. */
export default async function startServers(): Promise<() => Promise<void>> {
  const folder = await mkdtemp(path.join(tmpdir(), "nixie-test-"));
  const [broker, database] = await Promise.all([
    startPrivateBroker(path.join(folder, "rabbitmq")),
    startEmbeddedDatabase(folder),
  ]);
  async function stop(): Promise<void> {
    await Promise.all([broker.stop(), database.stop()]);
    await rm(folder, { recursive: true, force: true });
  }

  try {
    await runSql(database.url, `CREATE DATABASE ${TEMPLATE_DATABASE}`);
    await migrate(withDatabase(database.url, TEMPLATE_DATABASE), MIGRATIONS_FOLDER);
  } catch (error) {
    await stop();
    throw error;
  }
  process.env.TEST_SERVERS = JSON.stringify({ broker, databaseUrl: database.url });
  return stop;
}
