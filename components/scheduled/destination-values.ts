import type { Destination } from "@/lib/schedule/schemas";
import { invalid } from "@/lib/support/errors";

/** A destination as people think of it. The broker reaches a queue through its default exchange, which the forms hide. */
export interface DestinationValues {
  broker: string | undefined;
  /** Undefined until something is chosen. */
  kind: "queue" | "exchange" | undefined;
  name: string;
  /** Only for an exchange. */
  routingKey: string;
}

export type Address = Omit<Destination, "headers">;

export const NO_DESTINATION: DestinationValues = { broker: undefined, kind: undefined, name: "", routingKey: "" };

export const destinationValuesOf = ({ broker, exchange, routingKey }: Address): DestinationValues =>
  exchange === ""
    ? { broker, kind: "queue", name: routingKey, routingKey: "" }
    : { broker, kind: "exchange", name: exchange, routingKey };

export function addressOf({ broker, kind, name, routingKey }: DestinationValues): Address {
  if (kind === undefined) throw invalid("destination", "Choose a queue or an exchange.");
  if (name === "") throw invalid("destination", `Type the name of the ${kind}.`);
  return kind === "queue" ? { broker, exchange: "", routingKey: name } : { broker, exchange: name, routingKey };
}
