import type { Survey } from "../survey";
import type { VhostExchange } from "../vhost";
import type { Fault } from "./finding";

/** A delay exchange is known by its intake queue, so that a definitions file shows it too. */
function checkExchange({ name, bindings }: VhostExchange): Fault[] {
  const intake = `nixie.intake.${name}`;
  if (!bindings.some(({ destination }) => destination === intake)) return [];
  // One finding for each destination, however many keys it is bound with.
  const bypassing = new Map(bindings.map(({ destination, destinationType }) => [destination, destinationType]));
  bypassing.delete(intake);
  return [...bypassing].map(([destination, type]) => ({
    code: "delay-bypassed",
    severity: "warning",
    queue: type === "queue" ? destination : null,
    subject: `binding ${name} → ${destination}`,
    explanation:
      `The ${type} "${destination}" is bound straight to the delay exchange "${name}", so it gets every message at ` +
      "once, whatever its routing key and delay. Remove that binding: Nixie sends each message on when it is due.",
  }));
}

export const checkDelayExchanges = ({ exchanges }: Survey): Fault[] => [...exchanges.values()].flatMap(checkExchange);
