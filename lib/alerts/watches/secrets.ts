import { query, sql } from "@/lib/db/sql";
import { readKeylessWorkers } from "@/lib/status/keyless-workers";
import type { Limit } from "@/lib/support/scope";
import { EVERYBODY } from "../audiences";
import type { Condition, Watch } from "../condition";
import type { Target } from "../schemas";
import { lostSecrets } from "../stored-target";

/** Longer than a worker that was killed still looks alive. */
const PATIENCE_MS = 15_000;

async function keylessWorkers(): Promise<Condition[]> {
  return [...new Set(await readKeylessWorkers())].map((host) => ({
    kind: "secretKey",
    key: `worker/${host}`,
    about: EVERYBODY,
    title: `A worker on ${host} cannot send alerts`,
    detail: "The secret key has changed since it started. Restart it with the new NIXIE_SECRET_KEY.",
    path: "/alerts",
    forMs: PATIENCE_MS,
  }));
}

async function channelsWithoutSecrets(): Promise<Condition[]> {
  const channels = await query<{ id: string; name: string; target: Target; scope: Limit }>(
    sql`SELECT id::text, name, target, scope FROM alert_channel WHERE enabled AND encrypted IS NULL`,
  );
  return channels
    .filter(({ target }) => lostSecrets(target).length > 0)
    .map(({ id, name, scope }) => ({
      kind: "secretKey",
      key: `channel/${id}`,
      about: scope,
      title: `Alerts do not reach ${name}`,
      detail: "The channel's secrets were lost with the secret key. An admin must enter them again.",
      path: "/alerts/setup",
    }));
}

export const secrets: Watch = {
  kinds: ["secretKey"],
  look: async () => [...(await keylessWorkers()), ...(await channelsWithoutSecrets())],
};
