import { between, lot } from "@/demo/chance";
import { CATALOGUE } from "@/demo/orders";
import type { Outcome, ShopService } from "./service";

const QUEUE = "orders.warehouse";
const ERROR_QUEUE = { name: `${QUEUE}.dlq`, exchange: "DLX", routingKey: QUEUE };

function javaTrace(type: string, message: string, frame: string): string {
  return [
    "org.springframework.messaging.MessageHandlingException: error occurred in message handler",
    "\tat org.springframework.integration.handler.AbstractMessageHandler.handleMessage(AbstractMessageHandler.java:73)",
    "\tat org.springframework.amqp.rabbit.listener.SimpleMessageListenerContainer.receiveAndExecute(SimpleMessageListenerContainer.java:1021)",
    "\tat java.base/java.lang.Thread.run(Thread.java:1583)",
    `Caused by: ${type}: ${message}`,
    `\tat com.example.warehouse.${frame}`,
    "\tat com.example.warehouse.PickListConsumer.accept(PickListConsumer.java:37)",
    "\t... 3 more",
  ].join("\n");
}

/** Fails the way a Spring Cloud Stream consumer does. */
export const warehouse: ShopService = {
  queue: QUEUE,
  topics: ["order.paid"],
  errorQueue: ERROR_QUEUE,
  handle({ message, order, duringOutage }) {
    const fail = (type: string, text: string, frame: string): Outcome => ({
      ...ERROR_QUEUE,
      headers: {
        "x-original-exchange": message.fields.exchange,
        "x-original-routingKey": message.fields.routingKey,
        "x-exception-message": text,
        "x-exception-stacktrace": javaTrace(type, text, frame),
      },
    });
    const { orderId, items } = order();
    const unknown = items.find(({ sku }) => !CATALOGUE.some((product) => product.sku === sku));
    if (unknown) {
      const text = `No bin holds ${unknown.sku} (order ${orderId})`;
      return fail("com.example.warehouse.UnknownSkuException", text, "BinDirectory.locate(BinDirectory.java:64)");
    }
    if (duringOutage && lot(`${QUEUE} ${orderId}`) < 0.08) {
      const text = `Deadlock detected: process ${between(2000, 9000)} waits for a lock on stock_level`;
      return fail("org.springframework.dao.CannotAcquireLockException", text, "Stock.reserve(Stock.java:118)");
    }
    return "ack";
  },
};
