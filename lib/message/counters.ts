import { readProperties, rewriteProperties } from "./properties";

export const isDeliveryCounter = (name: string): boolean => name === "x-delivery-count" || name === "x-acquired-count";

/** Bytes that are equal for a delivery and its redeliveries. They are for hashing, not for sending. */
export function withoutDeliveryCounters(bytes: Buffer): Buffer {
  const properties = readProperties(bytes);
  if (!properties) return bytes;
  const counters = properties.headers.filter((header) => isDeliveryCounter(header.name)).length;
  // The broker makes a table to hold the counter, so an empty table and none must look alike.
  if (counters === properties.headers.length) return rewriteProperties(properties, {}, { headers: null });
  return counters === 0 ? bytes : rewriteProperties(properties, { remove: isDeliveryCounter });
}
