import type pg from "pg";
import { singleton } from "@/lib/support/singleton";
import { Connections, connectionOptionsFor } from "./connections";
import type { PrismaClient } from "./generated/client";
import { DEFAULT_POOL_SIZE, readPoolSize } from "./pool-size";
import { type Models, PrismaBridge } from "./prisma-bridge";
import { enforcedScope } from "./scoping";

interface Clients {
  connections?: Connections;
  bridge?: PrismaBridge;
}

const clients = singleton<Clients>("database", () => ({}));

export function databaseUrl(): string {
  const url = process.env.DATABASE_URL;
  // Without this, pg would quietly try whatever server listens on the default port.
  if (!url) throw new Error("DATABASE_URL is not set. Start Nixie with its own command, which sets it.");
  return url;
}

export const connectionOptions = (): pg.ClientConfig => connectionOptionsFor(databaseUrl());

export function connections(): Connections {
  clients.connections ??= new Connections(databaseUrl(), readPoolSize(process.env) ?? DEFAULT_POOL_SIZE);
  return clients.connections;
}

export const pool = (): pg.Pool => connections().pool;

function bridge(): PrismaBridge {
  clients.bridge ??= new PrismaBridge(connections());
  return clients.bridge;
}

/** For ordinary reads and writes. Given `tx`, the calls are part of that transaction. */
export function prisma(tx?: pg.PoolClient): Models {
  return tx || enforcedScope() ? bridge().within(tx) : bridge().client;
}

/** Prisma's own client, which no scope narrows. It is for the sign-in library, which keeps it. */
export const wholePrisma = (): PrismaClient => bridge().client;

export async function closeDatabase(): Promise<void> {
  const { connections, bridge } = clients;
  clients.connections = clients.bridge = undefined;
  await bridge?.client.$disconnect();
  await connections?.pool.end();
}
