import { prisma } from "@/lib/db/client";
import { execute, query, sql, type Transaction } from "@/lib/db/sql";
import type { EmptyCause } from "./causes";
import { eraseRecords } from "./records";
import type { Values } from "./values";

interface AlertRow {
  id: string;
  kind: string;
  key: string;
  title: string;
  detail: string;
  error: string | null;
}

/**
 * A worker may have claimed a waiting delivery, and with it the alert's old text. Under a new id the delivery is made afresh,
 * and the old claim publishes nothing. Notices that went to an exchange are records, and are erased.
 */
async function clearDeliveries(tx: Transaction, jobId: string, alertId: string, values: Values): Promise<void> {
  const deliveries = await query<{ id: string; error: string | null; messageId: string | null }>(
    sql`SELECT id, error, message_id AS "messageId" FROM alert_delivery WHERE alert_id = ${alertId} ORDER BY id FOR UPDATE`,
    tx,
  );
  for (const { id, error } of deliveries) {
    await execute(
      sql`UPDATE alert_delivery
          SET error = ${error && values.blank(error)}, message_id = NULL,
              id = CASE WHEN state = 'waiting' THEN nextval('alert_delivery_id_seq') ELSE id END
          WHERE id = ${id}`,
      tx,
    );
  }
  await eraseRecords(
    tx,
    jobId,
    deliveries.flatMap(({ messageId }) => messageId ?? []),
  );
}

/** Alerts stay, so that one which is open still recovers at whoever was called. They lose the values, and the errors of `gone`. */
export async function clearAlerts(tx: Transaction, jobId: string, gone: EmptyCause[], values: Values): Promise<void> {
  // A check that is under way has read the old texts. This drops its findings, and the next begins after `tx`.
  await execute(sql`UPDATE alert_check SET applied = turn`, tx);
  const groups = new Set(gone.map(({ groupId }) => groupId));
  for (const { id, kind, key, title, detail, error } of await query<AlertRow>(
    sql`SELECT id, kind, key, title, detail, error FROM alert`,
    tx,
  )) {
    const losesError = (kind === "newCause" && groups.has(key)) || values.areIn(error);
    if (!losesError && !values.areIn(title, detail)) continue;
    await prisma(tx).alert.update({
      where: { id: BigInt(id) },
      data: { title: values.blank(title), detail: values.blank(detail), error: losesError ? null : error },
    });
    await clearDeliveries(tx, jobId, id, values);
  }
}
