import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import type { EventEmitter } from "node:events";
import { promisify } from "node:util";
import { type ChannelModel, type ConfirmChannel, connect } from "amqplib";
import pg from "pg";
import { type Caller, caller } from "./http";
import { runSql, servers, TEMPLATE_DATABASE, withDatabase } from "./servers";

/** A vhost and a migrated database that no other test file uses. */
export interface Sandbox {
  vhost: string;
  amqpUrl: string;
  managementUrl: string;
  databaseUrl: string;
  /** The settings that point Nixie here. */
  env: Record<string, string>;
  connection: ChannelModel;
  channel: ConfirmChannel;
  /** The broker's management API; paths follow `/api`. */
  management: Caller;
  sql<Row = Record<string, unknown>>(text: string, values?: unknown[]): Promise<Row[]>;
  close(): Promise<void>;
}

export async function createSandbox(): Promise<Sandbox> {
  const { broker, databaseUrl: serverUrl } = servers();
  const name = `test_${randomBytes(6).toString("hex")}`;
  const management = caller(`${broker.managementUrl}/api`, `Basic ${btoa(`${broker.user}:${broker.password}`)}`);
  await runSql(serverUrl, `CREATE DATABASE ${name} TEMPLATE ${TEMPLATE_DATABASE}`);
  await management("PUT", `/vhosts/${name}`, {});
  await management("PUT", `/permissions/${name}/${broker.user}`, { configure: ".*", write: ".*", read: ".*" });

  const amqpUrl = `${broker.amqpUrl}/${name}`;
  const databaseUrl = withDatabase(serverUrl, name);
  const connection = await connect(amqpUrl, { noDelay: true });
  const channel = await connection.createConfirmChannel();
  // Tests poll, and a new session costs PostgreSQL far more than their statements do.
  const pool = new pg.Pool({ connectionString: databaseUrl, idleTimeoutMillis: 3000, allowExitOnIdle: true });
  pool.on("connect", (client) => client.on("error", () => {}));
  // The call that caused an error rejects too, and says more.
  for (const emitter of [connection, channel, pool] as EventEmitter[]) emitter.on("error", () => {});

  return {
    vhost: name,
    amqpUrl,
    managementUrl: broker.managementUrl,
    databaseUrl,
    env: { AMQP_URL: amqpUrl, NIXIE_MANAGEMENT_URL: broker.managementUrl, DATABASE_URL: databaseUrl },
    connection,
    channel,
    management,
    sql: async (text, values) => (await pool.query(text, values)).rows,
    async close() {
      await connection.close().catch(() => {});
      await management("DELETE", `/vhosts/${name}`);
      await runSql(serverUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
    },
  };
}

/** Runs `rabbitmqctl` on the shared broker. What affects the whole node, like an alarm, needs a broker of its own. */
export async function rabbitmqctl(args: string[], { command, env } = servers().broker.control): Promise<string> {
  const [program, ...first] = command;
  return (await promisify(execFile)(program as string, [...first, ...args], { env })).stdout;
}

/** This process's environment without the settings of whoever runs the tests. */
export function neutralEnvironment(): NodeJS.ProcessEnv {
  const foreign = /^(AMQP_URL|NIXIE_|DATABASE_URL$|PORT$|NODE_ENV$|VITEST|TEST$)/;
  return Object.fromEntries(Object.entries(process.env).filter(([key]) => !foreign.test(key))) as NodeJS.ProcessEnv;
}
