import { PrismaPg } from "@prisma/adapter-pg";
import pg from "pg";
import { log } from "@/lib/support/log";
import { singleton } from "@/lib/support/singleton";
import { PrismaClient } from "./generated/client";

interface Clients {
  pool?: pg.Pool;
  prisma?: PrismaClient;
}

const clients = singleton<Clients>("database", () => ({}));

export function connectionOptions(): pg.ClientConfig {
  const connectionString = process.env.DATABASE_URL;
  // Without this, pg would quietly try whatever server listens on the default port.
  if (!connectionString) throw new Error("DATABASE_URL is not set. Start Nixie with its own command, which sets it.");
  return { connectionString, application_name: "nixie", connectionTimeoutMillis: 10_000, keepAlive: true };
}

export function pool(): pg.Pool {
  if (!clients.pool) {
    clients.pool = new pg.Pool({
      ...connectionOptions(),
      max: 12,
      async onConnect(client) {
        // The query in progress reports the error; unheard, the event would end the process.
        client.on("error", () => {});
        // Compiling a query takes longer than running any of ours. Prisma writes times without an offset.
        await client.query("SET jit = off; SET TIME ZONE 'UTC'");
      },
    });
    clients.pool.on("error", (error) => log.debug({ error }, "an idle database connection closed"));
  }
  return clients.pool;
}

export function prisma(): PrismaClient {
  clients.prisma ??= new PrismaClient({ adapter: new PrismaPg(pool()) });
  return clients.prisma;
}

export async function closeDatabase(): Promise<void> {
  const { pool, prisma } = clients;
  clients.pool = clients.prisma = undefined;
  await prisma?.$disconnect();
  await pool?.end();
}
