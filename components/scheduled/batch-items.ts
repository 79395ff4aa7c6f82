import { errorText, invalid } from "@/lib/support/errors";
import type { Address } from "./destination-values";

function readList(text: string): unknown {
  try {
    const value = JSON.parse(text);
    return value?.items ?? value;
  } catch (error) {
    throw invalid("items", `This is not valid JSON. ${errorText(error)}`);
  }
}

function withAddress(item: unknown, address: Address): unknown {
  if (typeof item !== "object" || item === null) return item;
  // With a queue chosen, a routing key would name another queue. The server then asks for the item's exchange.
  const hasOwn = "exchange" in item || (address.exchange === "" && "routingKey" in item);
  return hasOwn ? item : { ...address, ...item };
}

/** The messages of a batch. Those that name no destination get `address`, and those that name no broker get `broker`. */
export function readBatch(text: string, broker: string | undefined, address?: Address): unknown {
  const items = readList(text);
  if (!Array.isArray(items)) throw invalid("items", "Write the messages as a JSON array, between [ and ].");
  return items
    .map((item) => (address ? withAddress(item, address) : item))
    .map((item) => (item?.constructor === Object ? { broker, ...item } : item));
}
