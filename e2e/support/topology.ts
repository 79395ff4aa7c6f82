import { expect } from "vitest";
import type { Nixie } from "./nixie";
import { until } from "./until";

interface FoundFault {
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

/** Waits until the broker says that the policy in force on `queue` has exactly these keys. */
export async function policyReaches({ management, vhost }: Nixie, queue: string, definition: object): Promise<void> {
  await until(async () => {
    const policy = encodeURIComponent((await brokersPolicies({ management, vhost })).get(queue) ?? "none");
    expect((await management("GET", `/policies/${vhost}/${policy}`)).body.definition).toEqual(definition);
    return true;
  });
}

/** Each queue's policy, asked of the queue itself: the statistics are seconds behind. */
export async function brokersPolicies({
  management,
  vhost,
}: Pick<Nixie, "management" | "vhost">): Promise<Map<string, string>> {
  const { body } = await management("GET", `/queues/${vhost}?disable_stats=true&enable_queue_totals=true`);
  return new Map(body.map(({ name, policy }: Record<string, string>) => [name, policy]));
}

/** The bodies that Nixie has stored and that begin with `prefix`. */
export async function storedBodies(nixie: Nixie, prefix: string): Promise<string[]> {
  const rows = await nixie.sql<{ body: Buffer }>("SELECT body FROM payload ORDER BY message_id, attempt");
  return rows.map(({ body }) => body.toString()).filter((body) => body.startsWith(prefix));
}
