import type { Transaction } from "@/lib/db/sql";
import { hash64 } from "@/lib/records/hashes";
import { databaseNow } from "@/lib/schedule/clock";
import { sendableProperties, storeScheduled } from "@/lib/schedule/store";
import { ALERT_MESSAGE_TYPE } from "../kinds";
import type { Notice } from "../notice";
import type { TargetOf } from "../schemas";

/** Makes the notice a scheduled message that is due now, and returns that record's id. */
export async function publishNotice(tx: Transaction, target: TargetOf<"exchange">, notice: Notice): Promise<string> {
  const { exchange, routingKey } = target;
  const body = Buffer.from(JSON.stringify(notice));
  const amqpId = `nixie-alert-${notice.id}`;
  const properties = sendableProperties({
    contentType: "application/json",
    deliveryMode: 2,
    type: ALERT_MESSAGE_TYPE,
    messageId: amqpId,
  });
  const message = {
    broker: target.broker as string,
    target: exchange,
    routingKey,
    amqpId,
    messageType: ALERT_MESSAGE_TYPE,
    at: new Date(await databaseNow(tx)),
    digest: hash64(body),
    arrival: { sourceQueue: null, exchange, routingKey: Buffer.from(routingKey), properties, body },
  };
  const [id] = await storeScheduled(tx, [message], { actor: "alerts" });
  return id as string;
}
