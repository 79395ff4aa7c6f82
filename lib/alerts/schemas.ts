import { z } from "zod";
import { idSchema, limitFields, queueName, shortString } from "@/lib/support/schemas";
import { ALL_KINDS, type Kind } from "./kinds";

const line = (max: number): z.ZodString =>
  z
    .string()
    .trim()
    .min(1, "Fill this in.")
    .max(max)
    .regex(/^[^\p{Cc}\p{Cs}]*$/u, "Control characters are not allowed here.");

const webAddress = line(2000).refine(
  (text) => /^https?:\/\//i.test(text) && URL.canParse(text),
  "Expected an address that starts with https:// or http://.",
);
const mailAddress = z.email({ pattern: z.regexes.html5Email, error: "Expected an e-mail address." }).max(254);

export const SMTP_SECURITY = { starttls: "STARTTLS", tls: "TLS", none: "None" } as const;

export const PAGERDUTY_URLS = {
  US: "https://events.pagerduty.com/v2/enqueue",
  EU: "https://events.eu.pagerduty.com/v2/enqueue",
} as const;
export const PAGERDUTY_SEVERITIES = ["critical", "error", "warning", "info"] as const;

/** When a channel is changed, a secret that is left out stays as it was, and null removes it. */
const targetSchema = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("webhook"), url: webAddress.optional(), secret: line(500).nullish() }),
  z.strictObject({ type: z.literal("slack"), url: webAddress.optional() }),
  z.strictObject({ type: z.literal("teams"), url: webAddress.optional() }),
  z.strictObject({
    type: z.literal("pagerduty"),
    integrationKey: line(200)
      .regex(/^[A-Za-z\d]{32}$/, "Expected the 32 characters of an Events API v2 integration key.")
      .optional(),
    url: webAddress
      .refine((text) => !text.includes("@"), "This address is shown to admins, so it cannot hold credentials.")
      .default(PAGERDUTY_URLS.US),
    severity: z.enum(PAGERDUTY_SEVERITIES).default("error"),
  }),
  z.strictObject({
    type: z.literal("email"),
    host: line(253).regex(/^[\w.:-]+$/, "Expected a host's name or address."),
    port: z.int().min(1).max(65_535).default(587),
    security: z.enum(["starttls", "tls", "none"]).default("starttls"),
    user: line(254).optional(),
    password: z.string().min(1).max(500).nullish(),
    from: mailAddress,
    to: z.array(mailAddress).min(1, "Give at least one address.").max(50),
  }),
  z.strictObject({
    type: z.literal("exchange"),
    broker: line(200).optional(),
    exchange: shortString,
    routingKey: shortString.default(""),
  }),
]);

export type Target = z.output<typeof targetSchema>;
export type TargetOf<Type extends Target["type"]> = Extract<Target, { type: Type }>;

export const channelSchema = z.strictObject({
  name: line(80),
  enabled: z.boolean().default(true),
  /** The kinds of alert it does not get. */
  muted: z.array(z.enum(ALL_KINDS)).max(ALL_KINDS.length).default([]),
  /** When a channel is changed, these three stay as they were if they are left out. */
  ...limitFields,
  errorText: z.boolean().optional(),
  target: targetSchema,
});

export type ChannelInput = z.output<typeof channelSchema>;

/** A target without its secrets. */
export type ShownTarget =
  | { type: "webhook" | "slack" | "teams"; host: string; signed: boolean }
  | Omit<TargetOf<"pagerduty">, "integrationKey">
  | (Omit<TargetOf<"email">, "password"> & { hasPassword: boolean })
  | TargetOf<"exchange">;

export interface Delivery {
  channel: string;
  status: "firing" | "acknowledged" | "resolved";
  state: "waiting" | "delivered" | "abandoned";
  at: string;
  error: string | null;
}

export interface Channel extends Required<Omit<ChannelInput, "target">> {
  id: string;
  target: ShownTarget;
  /** With the secret key. It sends nothing until they are entered again. */
  secretsLost: boolean;
  latest: Delivery | null;
}

export const THRESHOLD_KINDS = ["failureRate", "backlog", "queueDepth"] as const;

export const thresholdSchema = z
  .strictObject({
    kind: z.enum(THRESHOLD_KINDS),
    /** Null stands for all brokers, but for the first one with `queueDepth`. */
    broker: line(200).nullable().default(null),
    /** Null stands for all origin queues together. */
    queue: queueName.nullable().default(null),
    above: z.int32("Give a whole number.").min(0),
    forMinutes: z.int("Give whole minutes.").min(0).max(1440).default(5),
  })
  .refine(({ kind, queue }) => kind !== "queueDepth" || queue !== null, { path: ["queue"], error: "Name the queue." });

export type ThresholdInput = z.output<typeof thresholdSchema>;
export type Threshold = ThresholdInput & { id: string };

export const alertsQuerySchema = z.object({
  state: z.enum(["open", "resolved"]).default("open"),
  limit: z.coerce.number().int().min(1).max(500).default(100),
  cursor: idSchema.optional(),
});

export const LONGEST_SNOOZE_MINUTES = 7 * 1440;

export const snoozeSchema = z.strictObject({
  minutes: z
    .int("Give whole minutes.")
    .min(1)
    .max(LONGEST_SNOOZE_MINUTES, "An alert can be snoozed for at most 7 days."),
});

export interface Alert {
  id: string;
  kind: Kind;
  /** What it tells of. Null stands for all, and an empty list for none in particular. */
  brokers: string[] | null;
  queues: string[] | null;
  /** It concerns other teams too, so the caller cannot acknowledge or snooze it. */
  shared: boolean;
  title: string;
  detail: string;
  /** The console's page about it. */
  path: string;
  openedAt: string;
  resolvedAt: string | null;
  /** `until` is the end of a snooze. */
  acknowledged: { by: string; at: string; until: string | null } | null;
  deliveries: Delivery[];
}

export interface AlertPage {
  items: Alert[];
  total: number;
  nextCursor: string | null;
}
