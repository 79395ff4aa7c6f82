import { DEAD_LETTER_EXCHANGE, type Delivery, type Outcome } from "./service";

/** An error as it would look from inside a deployed Node.js service. */
export function failure(name: string, message: string, frames: string[]): Error {
  const stack = [`${name}: ${message}`, ...frames.map((frame) => `    at ${frame}`)].join("\n");
  return Object.assign(new Error(message), { name, stack });
}

/** Runs `work`, and reports what it throws in the headers that Nixie reads from any consumer. */
export function withErrorHeaders(queue: string, work: (delivery: Delivery) => void): (delivery: Delivery) => Outcome {
  return (delivery) => {
    try {
      work(delivery);
      return "ack";
    } catch (error) {
      const { name, message, stack } = error as Error;
      const { exchange, routingKey } = delivery.message.fields;
      const headers = {
        "x-origin-queue": queue,
        "x-original-exchange": exchange,
        "x-original-routing-key": routingKey,
        "x-error-type": name,
        "x-error-message": message,
        "x-error-stack": stack,
      };
      return { exchange: DEAD_LETTER_EXCHANGE, routingKey, headers };
    }
  };
}
