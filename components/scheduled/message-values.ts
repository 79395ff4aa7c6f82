import { localZone } from "@/components/ui/local-time";
import type { When } from "@/lib/schedule/local-time";
import { whenSchema } from "@/lib/schedule/schemas";
import { type DestinationValues, destinationOf } from "./destination-fields";
import { hourAfterNext, localText, parsed, readJsonObject } from "./form-values";
import { type Span, spanMs } from "./span";

export interface MessageValues extends DestinationValues {
  body: string;
  bodyEncoding: "text" | "base64";
  contentType: string;
  priority: string;
  ttl: Span;
  properties: string;
  key: string;
  mode: "delay" | "at";
  delay: Span;
  at: string;
  timeZone: string;
}

export function blankMessage(): MessageValues {
  const timeZone = localZone();
  return {
    broker: undefined,
    exchange: "",
    routingKey: "",
    headers: "",
    body: "",
    bodyEncoding: "text",
    contentType: "application/json",
    priority: "",
    ttl: { amount: "", unit: "minutes" },
    properties: "",
    key: "",
    mode: "delay",
    delay: { amount: "15", unit: "minutes" },
    at: localText(hourAfterNext(), timeZone),
    timeZone,
  };
}

export const whenOf = ({ mode, delay, at, timeZone }: MessageValues): When =>
  parsed(whenSchema, mode === "delay" ? { delayMs: spanMs(delay) } : { at, timeZone });

export function requestOf(values: MessageValues): object {
  return {
    ...destinationOf(values),
    ...whenOf(values),
    body: values.body,
    bodyEncoding: values.bodyEncoding,
    contentType: values.contentType || undefined,
    priority: values.priority ? Number(values.priority) : undefined,
    ttlMs: values.ttl.amount ? spanMs(values.ttl) : undefined,
    properties: readJsonObject("properties", values.properties),
    key: values.key || undefined,
  };
}
