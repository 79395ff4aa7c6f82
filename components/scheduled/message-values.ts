import type { Destination } from "@/lib/schedule/schemas";
import { addressOf, type DestinationValues, NO_DESTINATION } from "./destination-values";
import { readJsonObject } from "./form-values";
import { typedDuration, type WhenValues, whenOf, whenValuesOf } from "./when-values";

export interface MessageValues extends DestinationValues, WhenValues {
  headers: string;
  body: string;
  bodyEncoding: "text" | "base64";
  contentType: string;
  priority: string;
  ttl: string;
  properties: string;
  key: string;
}

export const blankMessage = (timeZone: string): MessageValues => ({
  ...NO_DESTINATION,
  ...whenValuesOf(timeZone),
  headers: "",
  body: "",
  bodyEncoding: "text",
  contentType: "application/json",
  priority: "",
  ttl: "",
  properties: "",
  key: "",
});

export const destinationOf = (values: DestinationValues & { headers: string }): Destination => ({
  ...addressOf(values),
  headers: readJsonObject("headers", values.headers),
});

export function requestOf(values: MessageValues): object {
  return {
    ...destinationOf(values),
    ...whenOf(values),
    body: values.body,
    bodyEncoding: values.bodyEncoding,
    contentType: values.contentType || undefined,
    priority: values.priority ? Number(values.priority) : undefined,
    ttlMs: values.ttl.trim() ? typedDuration("ttlMs", values.ttl) : undefined,
    properties: readJsonObject("properties", values.properties),
    key: values.key || undefined,
  };
}
