import type { Transaction } from "@/lib/db/sql";
import { databaseNow } from "@/lib/schedule/clock";
import { ownMessage } from "@/lib/schedule/own-message";
import { storeScheduled } from "@/lib/schedule/store";
import { ALERT_MESSAGE_TYPE } from "../kinds";
import type { Notice } from "../notice";
import type { TargetOf } from "../schemas";

/** Makes the notice a scheduled message that is due now, and returns that record's id. */
export async function publishNotice(tx: Transaction, target: TargetOf<"exchange">, notice: Notice): Promise<string> {
  const message = ownMessage({ ...target, broker: target.broker as string }, Buffer.from(JSON.stringify(notice)), {
    contentType: "application/json",
    deliveryMode: 2,
    type: ALERT_MESSAGE_TYPE,
    messageId: `nixie-alert-${notice.id}`,
  });
  const at = new Date(await databaseNow(tx));
  const [id] = await storeScheduled(tx, [{ ...message, at }], { actor: "alerts" });
  return id as string;
}
