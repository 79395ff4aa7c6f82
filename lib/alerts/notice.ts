import { consoleOrigin } from "@/lib/access/address";
import { KINDS, type Kind } from "./kinds";

/** What a receiver gets: the JSON of a webhook or an exchange, and the matter of an e-mail or a Slack message. */
export interface Notice {
  /** The same on every try, so that a receiver can drop a repeat. */
  id: string;
  incident: string;
  status: "firing" | "resolved" | "test";
  kind: Kind | "test";
  title: string;
  detail: string;
  url: string;
  openedAt: string;
  resolvedAt: string | null;
}

export interface Incident {
  incident: string;
  kind: Kind;
  title: string;
  detail: string;
  path: string;
  openedAt: Date;
  resolvedAt: Date | null;
}

export function noticeOf(alert: Incident, status: "firing" | "resolved"): Notice {
  const { incident, kind, title } = alert;
  const resolved = status === "resolved";
  return {
    id: `${incident}-${status}`,
    incident,
    status,
    kind,
    title,
    detail: resolved ? KINDS[kind].recovery : alert.detail,
    url: consoleOrigin() + alert.path,
    openedAt: alert.openedAt.toISOString(),
    resolvedAt: resolved ? (alert.resolvedAt?.toISOString() ?? null) : null,
  };
}

const PREFIXES = { firing: "Alert", resolved: "Resolved", test: "Test" };

export const headline = ({ status, title }: Notice): string => `${PREFIXES[status]}: ${title}`;

export const DELIVERY_TIMEOUT_MS = 10_000;
