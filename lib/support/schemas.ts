import { z } from "zod";

export const MAX_INT64 = 2n ** 63n - 1n;

export const idSchema = z
  .string()
  .regex(/^\d{1,19}$/, { error: "Expected an id: a string of digits.", abort: true })
  .refine((id) => BigInt(id) <= MAX_INT64, "This id is too large.");

/** An AMQP short string: an exchange's name or a routing key. */
export const shortString = z
  .string()
  .refine((text) => new TextEncoder().encode(text).length <= 255, "AMQP allows at most 255 bytes here.");

export const queueName = shortString.refine((name) => name.length > 0, "Give a queue's name.");

/** An ISO 8601 time with `Z` or an offset. */
export const instant = z.iso
  .datetime({ offset: true, error: "Expected a time such as 2027-01-31T09:00:00Z." })
  .refine((text) => !text.startsWith("0000"), "There is no year 0.");

export const idParams = z.object({ id: idSchema });

const MOST_PATTERNS = 200;
const names = (what: string): z.ZodOptional<z.ZodNullable<z.ZodArray<z.ZodString>>> =>
  z
    .array(z.string().trim().min(1, `Give a ${what}.`).max(255))
    .min(1, `Give at least one ${what}, or leave this out to allow all.`)
    .max(MOST_PATTERNS)
    .nullish();

/** What a role, a token or an alert channel is limited to. Absent or null means all. */
export const limitFields = { brokers: names("broker's name"), queues: names("queue's name or pattern") };
