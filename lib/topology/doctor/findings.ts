import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import type { BrokerConfig } from "@/lib/broker/config";
import { prisma } from "@/lib/db/client";
import { scopeChecked } from "@/lib/db/scoping";
import { execute, sql, transaction } from "@/lib/db/sql";
import { notFound } from "@/lib/support/errors";
import { viewRecent } from "../live";
import { mergeByCause, sharedId } from "./diagnose";
import { diagnoseView } from "./diagnose-view";
import type { Finding } from "./finding";

export interface LiveFinding extends Finding {
  broker: string;
  dismissed: { by: string; at: string } | null;
}

export interface Findings {
  items: LiveFinding[];
  /** How many there are of each sort, whichever was asked for. */
  open: number;
  dismissed: number;
  queuesChecked: number;
}

export async function listFindings(
  broker: BrokerConfig,
  filter: { queue?: string; dismissed: boolean },
): Promise<Findings> {
  const [view, rows] = await Promise.all([
    viewRecent(broker),
    prisma().dismissal.findMany({ where: { broker: broker.name } }),
  ]);
  const dismissals = new Map(rows.map(({ findingId, actor, at }) => [findingId, { by: actor, at: at.toISOString() }]));
  const all = diagnoseView(view)
    .filter(({ queue }) => filter.queue === undefined || queue === filter.queue)
    .map((finding) => ({ ...finding, broker: broker.name, dismissed: dismissals.get(finding.id) ?? null }));
  const dismissed = mergeByCause(all.filter((finding) => finding.dismissed));
  const open = mergeByCause(all.filter((finding) => !finding.dismissed));
  return {
    items: filter.dismissed ? dismissed : open,
    open: open.length,
    dismissed: dismissed.length,
    queuesChecked: view.queues.size,
  };
}

/** A finding about several queues is dismissed for each, so it comes back for a queue that joins them later. */
export async function setDismissed(actor: Actor, broker: BrokerConfig, id: string, dismissed: boolean): Promise<void> {
  const each = diagnoseView(await viewRecent(broker)).filter((one) => one.id === id || sharedId(one) === id);
  const ids = each.map((one) => one.id);
  const [finding] = mergeByCause(each);
  if (!finding) throw notFound(`Finding ${id}`);
  await transaction(async (tx) => {
    const statement = dismissed
      ? sql`INSERT INTO dismissal (broker, finding_id, actor) SELECT ${broker.name}, unnest(${ids}::text[]), ${actor.name} ON CONFLICT DO NOTHING`
      : sql`DELETE FROM dismissal WHERE broker = ${broker.name} AND finding_id = ANY (${ids}::text[])`;
    if ((await scopeChecked(() => execute(statement, tx))) === 0) return;
    const subject = finding.queue === null ? (finding.subject ?? id) : `queue ${finding.queue}`;
    const action = dismissed ? "finding.dismiss" : "finding.restore";
    const about = each.map(({ queue }) => ({ broker: broker.name, queue }));
    await recordAudit(
      actor,
      { action, subject, detail: { broker: broker.name, code: finding.code, queues: finding.queues }, about },
      tx,
    );
  });
}
