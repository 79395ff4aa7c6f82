import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import type { BrokerConfig } from "@/lib/broker/config";
import { prisma } from "@/lib/db/client";
import { execute, sql, transaction } from "@/lib/db/sql";
import { notFound } from "@/lib/support/errors";
import { surveyRecent } from "../live";
import { diagnose } from "./diagnose";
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
  const [survey, rows] = await Promise.all([
    surveyRecent(broker),
    prisma().dismissal.findMany({ where: { broker: broker.name } }),
  ]);
  const dismissals = new Map(rows.map(({ findingId, actor, at }) => [findingId, { by: actor, at: at.toISOString() }]));
  const all = diagnose(survey)
    .filter(({ queue }) => filter.queue === undefined || queue === filter.queue)
    .map((finding) => ({ ...finding, broker: broker.name, dismissed: dismissals.get(finding.id) ?? null }));
  const dismissed = all.filter((finding) => finding.dismissed);
  const open = all.filter((finding) => !finding.dismissed);
  return {
    items: filter.dismissed ? dismissed : open,
    open: open.length,
    dismissed: dismissed.length,
    queuesChecked: survey.queues.size,
  };
}

export async function setDismissed(actor: Actor, broker: BrokerConfig, id: string, dismissed: boolean): Promise<void> {
  const finding = diagnose(await surveyRecent(broker)).find((candidate) => candidate.id === id);
  if (!finding) throw notFound(`Finding ${id}`);
  await transaction(async (tx) => {
    const statement = dismissed
      ? sql`INSERT INTO dismissal (broker, finding_id, actor) VALUES (${broker.name}, ${id}, ${actor.name}) ON CONFLICT DO NOTHING`
      : sql`DELETE FROM dismissal WHERE broker = ${broker.name} AND finding_id = ${id}`;
    if ((await execute(statement, tx)) === 0) return;
    const subject = finding.queue === null ? (finding.subject ?? id) : `queue ${finding.queue}`;
    const action = dismissed ? "finding.dismiss" : "finding.restore";
    await recordAudit(actor, { action, subject, detail: { broker: broker.name, code: finding.code } }, tx);
  });
}
