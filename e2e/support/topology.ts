import { expect } from "vitest";
import type { Nixie } from "./nixie";
import { until } from "./until";

export interface FoundFault {
  id: string;
  code: string;
  severity: string;
  queue: string | null;
  explanation: string;
  fix?: { change: Record<string, unknown> };
}

/** The findings about queues whose names begin with `prefix`. */
export async function findings(nixie: Nixie, prefix: string): Promise<FoundFault[]> {
  const { body } = await nixie.api("GET", "/findings");
  return body.items.filter(({ queue }: FoundFault) => queue?.startsWith(prefix));
}

/** Previews a change and applies what was previewed, as the console does. */
export async function applyChange(nixie: Nixie, change: unknown) {
  const preview = await nixie.api("POST", "/topology/preview", { change });
  expect(preview, preview.body.detail).toMatchObject({ status: 200 });
  const applied = await nixie.api("POST", "/topology/changes", { change, fingerprint: preview.body.fingerprint });
  expect(applied, applied.body.detail).toMatchObject({ status: 200 });
  return preview.body;
}

export async function putPolicy(
  nixie: Nixie,
  name: string,
  pattern: string,
  definition: object,
  priority = 0,
): Promise<void> {
  const policy = { pattern, definition, priority, "apply-to": "queues" };
  expect((await nixie.management("PUT", `/policies/${nixie.vhost}/${name}`, policy)).status).toBeLessThan(300);
}

/** Waits until the queue's own process reports these keys, which is later than the policy is stored. */
export async function policyReaches(nixie: Nixie, queue: string, definition: object): Promise<void> {
  await until(async () => {
    const { body } = await nixie.management("GET", `/queues/${nixie.vhost}/${encodeURIComponent(queue)}`);
    expect(body.effective_policy_definition).toEqual(definition);
    return true;
  });
}

/** The bodies that Nixie has stored and that begin with `prefix`. */
export async function storedBodies(nixie: Nixie, prefix: string): Promise<string[]> {
  const rows = await nixie.sql<{ body: Buffer }>("SELECT body FROM payload ORDER BY message_id, attempt");
  return rows.map(({ body }) => body.toString()).filter((body) => body.startsWith(prefix));
}
