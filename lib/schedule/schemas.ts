import { z } from "zod";
import { shortString } from "@/lib/support/schemas";
import { timeZoneSchema } from "@/lib/support/time-zone";
import { LONGEST_DELAY_MS, type When } from "./local-time";

export const SCHEDULED_STATES = ["scheduled", "sent", "failed", "missed", "cancelled"] as const;
export type ScheduledState = (typeof SCHEDULED_STATES)[number];

export const whenShape = {
  delayMs: z
    .number("Expected a number of milliseconds.")
    .min(0, "A delay cannot be negative.")
    .max(LONGEST_DELAY_MS, "A delay can be at most 100 years.")
    .overwrite(Math.ceil)
    .optional(),
  at: z.string().max(64).optional(),
  timeZone: timeZoneSchema.optional(),
};

export function checkWhen({ delayMs, at }: When, context: z.RefinementCtx): void {
  if ((delayMs === undefined) !== (at === undefined)) return;
  context.addIssue({ code: "custom", path: ["delayMs"], message: 'Give either "delayMs" or "at".' });
}

export const whenSchema = z.strictObject(whenShape).superRefine(checkWhen);

const NEVER_SENT = ["x-delay", "CC", "BCC"];

function wasRounded(value: unknown): boolean {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) <= 2 ** 64;
  return typeof value === "object" && value !== null && Object.values(value).some(wasRounded);
}

export const headersSchema = z
  .record(z.string(), z.unknown(), "Expected a JSON object.")
  .superRefine((headers, context) => {
    for (const [name, value] of Object.entries(headers)) {
      const refuse = (message: string): void => context.addIssue({ code: "custom", path: [name], message });
      if (NEVER_SENT.includes(name)) refuse(`Nixie never sends ${name}: it would delay or copy the message.`);
      if (wasRounded(value)) refuse(`A whole number beyond 2^53 loses digits in JSON. Give ${name} as a string.`);
    }
  });

export const brokerName = z.string().max(200).optional();

export const destinationSchema = z.strictObject({
  broker: brokerName,
  /** Empty for the default exchange, where the routing key names a queue. */
  exchange: shortString,
  routingKey: shortString.default(""),
  headers: headersSchema.optional(),
});

export type Destination = z.output<typeof destinationSchema>;

export function checkDestination(to: Pick<Destination, "exchange" | "routingKey">, context: z.RefinementCtx): void {
  if (to.exchange !== "" || to.routingKey !== "") return;
  const message = "The default exchange needs a queue's name as the routing key.";
  context.addIssue({ code: "custom", path: ["routingKey"], message });
}

export const keySchema = z.string().min(1).max(255);
