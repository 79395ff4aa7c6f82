import { type Headers, props } from "@/lib/codec/test-wire";
import type { Stored } from "./documents";

export const CARD = "4111111111111111";
export const PASSWORD = 'hunter2-"Zoë"/&+x';

/** A body that is neither text nor bytes is written as JSON. */
export function stored(body: unknown, properties: Headers = {}): Stored {
  const bytes = Buffer.isBuffer(body) ? body : Buffer.from(typeof body === "string" ? body : JSON.stringify(body));
  return { properties: props(properties), body: bytes };
}
