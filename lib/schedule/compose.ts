import { randomUUID } from "node:crypto";
import { hash64 } from "@/lib/records/hashes";
import { invalid } from "@/lib/support/errors";
import { ownMessage } from "./own-message";
import type { ScheduleRequest } from "./request";
import type { Waiting } from "./store";

export interface Composed {
  message: Omit<Waiting, "at">;
  /** Equal for two requests that differ at most in their time. */
  fingerprint(): string;
}

function readBody({ body, bodyEncoding }: ScheduleRequest): Buffer {
  if (bodyEncoding === "text") return Buffer.from(body);
  const text = body.replace(/\s/g, "").replace(/={1,2}$/, "");
  // Node would skip whatever is not base64 without a word.
  if (/[^\w+/-]/.test(text) || text.length % 4 === 1) throw invalid("body", "This is not valid base64.");
  return Buffer.from(text, "base64");
}

/** Some clients write an object's members in a different order each time. */
function inNameOrder(_name: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function compose(request: ScheduleRequest, broker: string): Composed {
  const { exchange, routingKey, properties: given = {} } = request;
  const body = readBody(request);
  const asked = {
    ...given,
    headers: request.headers,
    contentType: request.contentType ?? given.contentType,
    priority: request.priority ?? given.priority,
    expiration: request.ttlMs ?? given.expiration,
    deliveryMode: given.deliveryMode ?? 2,
  };
  const messageId = given.messageId ?? randomUUID();
  const message = ownMessage({ broker, exchange, routingKey }, body, { ...asked, messageId });
  const compared = [broker, exchange, routingKey, `${message.digest}`, asked];
  return { message, fingerprint: () => String(hash64(JSON.stringify(compared, inNameOrder))) };
}
