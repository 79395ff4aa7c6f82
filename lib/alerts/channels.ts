import { recordAudit } from "@/lib/access/audit";
import { checkedLimit } from "@/lib/access/limits";
import type { Actor } from "@/lib/access/permissions";
import { brokerConfigs } from "@/lib/broker/config";
import { prisma } from "@/lib/db/client";
import { nullIfMissing, serialId } from "@/lib/db/prisma-values";
import { signal } from "@/lib/db/signals";
import { execute, query, queryOne, sql, type Transaction, transaction } from "@/lib/db/sql";
import { keyInUse, lockKeyInUse } from "@/lib/secrets/key-in-use";
import { callerScope, unscoped } from "@/lib/support/caller";
import { errorCode, invalid, notFound, Problem } from "@/lib/support/errors";
import { changedLimit, type Limit } from "@/lib/support/scope";
import { overlap } from "./audiences";
import { DELIVERY_JSON } from "./list";
import type { Channel, ChannelInput, ShownTarget, Target, TargetOf } from "./schemas";
import { lostSecrets, openTarget, type StoredTarget, secretFields, storeTarget } from "./stored-target";

const UNIQUE_VIOLATION = "23505";

export function withoutSecrets(target: Target): ShownTarget {
  if (target.type === "exchange") return target;
  if (target.type === "email") {
    const { password, ...rest } = target;
    return { ...rest, hasPassword: Boolean(password) };
  }
  if (target.type === "pagerduty") return { type: target.type, url: target.url, severity: target.severity };
  const signed = target.type === "webhook" && Boolean(target.secret);
  return { type: target.type, host: target.url ? new URL(target.url).host : "", signed };
}

function completeEmail(target: TargetOf<"email">, saved?: TargetOf<"email">): Target {
  if (target.password && !target.user) throw invalid("target.user", "A password needs a user name.");
  if (!target.user || target.password !== undefined || !saved?.password) return target;
  // Otherwise the saved password could be read by sending it to another server.
  if ((["host", "port", "security", "user"] as const).some((key) => target[key] !== saved[key]))
    throw invalid("target.password", "Enter the password again, since the server or user changed.");
  return { ...target, password: saved.password };
}

function completePagerDuty(target: TargetOf<"pagerduty">, saved?: TargetOf<"pagerduty">): Target {
  if (target.integrationKey) return target;
  if (!saved) throw invalid("target.integrationKey", "Give the service's integration key.");
  // Otherwise the saved key could be read by sending it to another address.
  if (target.url !== saved.url)
    throw invalid("target.integrationKey", "Enter the key again, since the address changed.");
  return { ...target, integrationKey: saved.integrationKey };
}

/** Otherwise a webhook would quietly go unsigned, or a mail server be tried without its password. */
function requireLostSecrets(target: Target, saved?: Target): void {
  if (saved?.type !== target.type || (target.type === "email" && !target.user)) return;
  const missing = lostSecrets(saved).find((field) => !secretFields(target).includes(field));
  if (missing) throw invalid(`target.${missing}`, "Enter this again. It was lost with the secret key.");
}

/** Fills in the secrets that were left out. */
function complete(target: Target, saved?: Target): Target {
  requireLostSecrets(target, saved);
  if (target.type === "exchange") {
    if (!target.exchange && !target.routingKey)
      throw invalid("target.routingKey", "The default exchange needs a queue's name as the routing key.");
    const { name } = brokerConfigs().find(({ name }) => !target.broker || name === target.broker) ?? {};
    if (!name) throw invalid("target.broker", `No broker is named "${target.broker}".`);
    return { ...target, broker: name };
  }
  if (target.type === "email") return completeEmail(target, saved?.type === "email" ? saved : undefined);
  if (target.type === "pagerduty") return completePagerDuty(target, saved?.type === "pagerduty" ? saved : undefined);
  const given = Object.fromEntries(Object.entries(target).filter(([, value]) => value !== undefined));
  const whole = { ...(saved?.type === target.type && saved), ...given } as typeof target;
  if (!whole.url) throw invalid("target.url", "Give the webhook's address.");
  return whole;
}

export async function listChannels(): Promise<Channel[]> {
  const rows = await query<Omit<Channel, "target" | "secretsLost"> & StoredTarget>(
    sql`SELECT c.id::text, c.name, c.enabled, c.muted, c.scope->'brokers' AS brokers, c.scope->'queues' AS queues,
               c.error_text AS "errorText", c.target, c.encrypted,
               (SELECT ${DELIVERY_JSON} FROM alert_delivery d LEFT JOIN message m ON m.id = d.message_id
                WHERE d.channel_id = c.id ORDER BY d.id DESC LIMIT 1) AS latest
        FROM alert_channel c ORDER BY c.name`,
  );
  return Promise.all(
    rows.map(async ({ encrypted, ...row }) => {
      const target = await openTarget({ target: row.target, encrypted });
      return { ...row, target: withoutSecrets(target), secretsLost: lostSecrets(target).length > 0 };
    }),
  );
}

/** Whether a channel is on that gets alerts about some of the caller's queues. */
export async function isAnybodyNotified(): Promise<boolean> {
  const channels = await unscoped(() => query<{ scope: Limit }>(sql`SELECT scope FROM alert_channel WHERE enabled`));
  return channels.some(({ scope }) => callerScope().every((limit) => overlap(limit, scope)));
}

/** With its secrets. */
export async function readChannel(
  id: string,
  tx?: Transaction,
): Promise<{ name: string; scope: Limit; target: Target }> {
  const row = await queryOne<StoredTarget & { name: string; scope: Limit }>(
    sql`SELECT name, scope, target, encrypted FROM alert_channel WHERE id = ${id}::bigint FOR NO KEY UPDATE`,
    tx,
  );
  if (!row) throw notFound(`Channel ${id}`);
  return { name: row.name, scope: row.scope, target: await openTarget(row, tx) };
}

/** Adds a channel, or replaces the one with `id`. */
export function saveChannel(actor: Actor, input: ChannelInput, id?: string): Promise<{ id: string }> {
  const { name, enabled, muted, errorText } = input;
  return transaction(async (tx) => {
    await lockKeyInUse(tx);
    const before = id ? await readChannel(id, tx) : undefined;
    const target = complete(input.target, before?.target);
    // A script that knows nothing of limits must not lift one by saving the channel.
    const scope = checkedLimit(changedLimit(before?.scope, input));
    const data = { name, enabled, muted, scope, errorText, ...storeTarget(target, await keyInUse(tx)) };
    const saved = await (id
      ? prisma(tx).alertChannel.update({ where: { id: serialId(id) }, data })
      : prisma(tx).alertChannel.create({ data }));
    // What waits may have failed for the very reason that was just put right. Switched off, it would go stale.
    await execute(
      enabled
        ? sql`UPDATE alert_delivery SET due_at = now() WHERE channel_id = ${saved.id} AND state = 'waiting' AND error IS NOT NULL`
        : sql`UPDATE alert_delivery SET state = 'abandoned', error = 'The channel was switched off.'
              WHERE channel_id = ${saved.id} AND state = 'waiting'`,
      tx,
    );
    const detail = { enabled, muted, ...scope, errorText: saved.errorText, target: withoutSecrets(target) };
    await recordAudit(actor, { action: id ? "channel.change" : "channel.add", subject: `channel ${name}`, detail }, tx);
    await signal("deliveries", tx);
    return { id: String(saved.id) };
  }).catch((error) => {
    throw errorCode(error) === UNIQUE_VIOLATION ? new Problem(409, "Another channel has this name.", "name") : error;
  });
}

export function removeChannel(actor: Actor, id: string): Promise<void> {
  return transaction(async (tx) => {
    const removed = await prisma(tx)
      .alertChannel.delete({ where: { id: serialId(id) } })
      .catch(nullIfMissing);
    if (!removed) throw notFound(`Channel ${id}`);
    await recordAudit(actor, { action: "channel.remove", subject: `channel ${removed.name}` }, tx);
  });
}
