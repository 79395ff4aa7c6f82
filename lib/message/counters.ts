import { readProperties, rewriteProperties } from "./properties";

export const isDeliveryCounter = (name: string): boolean => name === "x-delivery-count" || name === "x-acquired-count";

/** Bytes that are equal for a delivery and its redeliveries. They are for hashing, not for sending. */
export function withoutDeliveryCounters(bytes: Buffer): Buffer {
  const properties = readProperties(bytes);
  if (!properties) return bytes;
  // To add its counter, the broker makes a table if there is none, and sorts the table by name.
  const entries = properties.headers
    .filter(({ name }) => !isDeliveryCounter(name))
    .sort((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)))
    .map(({ start, end }) => bytes.subarray(start, end));
  return Buffer.concat([rewriteProperties(properties, {}, { headers: null }), ...entries]);
}
