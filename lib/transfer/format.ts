// The lines of Nixie's NDJSON. What is written must be what is read, so both sides take their types from here.
import { z } from "zod";
import { STATES } from "@/lib/records/states";
import { idSchema, instant, shortString } from "@/lib/support/schemas";
import { LARGEST_BODY_BYTES } from "./limits";

export const FORMAT_VERSION = 1;

const text = z
  .string()
  .max(100_000)
  .refine((value) => !/[\0\p{Surrogate}]/u.test(value), "Text cannot hold NUL or half a surrogate pair.");
const name = text.max(1000);
const time = instant.transform((value) => new Date(value));
const attempt = z.int32().min(1).max(1_000_000_000);

const int64 = z
  .string()
  .regex(/^-?\d{1,19}$/, "Expected a whole number in a string.")
  .transform(BigInt)
  .pipe(z.int64());

/** Node skips whatever is not Base64, which would alter a damaged body without a word. */
export function strictBase64(encoded: string): Buffer | undefined {
  const decoded = Buffer.from(encoded, "base64");
  return decoded.toString("base64") === encoded ? decoded : undefined;
}

const bytes = z.string().transform((encoded, context) => {
  const decoded = strictBase64(encoded);
  if (!decoded) context.addIssue({ code: "custom", message: "This is not valid Base64." });
  return decoded ?? z.NEVER;
});

/** A number is the size of a body that follows in `part` lines. */
const body = z.union(
  [bytes, z.int().min(0).max(LARGEST_BODY_BYTES, "A body is at most 512 MiB.")],
  "Expected valid Base64, or a size.",
);

const attemptSchema = z.object({
  attempt,
  at: time,
  receivedAt: time,
  cause: z.object({
    queue: name.nullable(),
    sourceQueue: name.nullable(),
    exchange: name.nullable(),
    reason: name,
    messageType: name.nullable(),
    errorType: name.nullable(),
    pattern: text.max(10_000).nullable(),
  }),
  messageId: name.nullable(),
  framework: name.nullable(),
  errorMessage: text.nullable(),
  sourceQueue: name.nullable(),
  exchange: name,
  routingKey: bytes.refine((key) => key.length <= 255, "AMQP allows at most 255 bytes here."),
  properties: bytes,
  body,
});

const sendSchema = z.object({
  attempt,
  state: z.enum(["due", "sent", "failed", "missed", "withdrawn"]),
  route: z.enum(["queue", "default", "exchange", "back"]),
  target: name,
  routingKey: name.pipe(shortString).nullable(),
  replay: z.boolean(),
  actor: name,
  tries: z.int32().min(0),
  error: text.nullable(),
  createdAt: time,
  dueAt: time,
  lateAfter: time.nullable(),
  expiresAt: time.nullable(),
  settledAt: time.nullable(),
  returnedAt: time.nullable(),
  digest: int64,
  identity: int64.nullable(),
  edit: z.object({ properties: bytes, body }).nullable(),
});

const messageSchema = z.object({
  type: z.literal("message"),
  id: idSchema,
  /** Names the record in every Nixie it passes through. */
  origin: z.string().regex(/^[\w:-]{1,200}$/, "Expected the origin that Nixie wrote."),
  broker: name,
  state: z.enum(STATES),
  priorState: z.enum(["failed", "requeued"]).nullable(),
  at: time,
  changedAt: time,
  routingKey: name,
  sendError: text.nullable(),
  possibleDuplicate: z.boolean(),
  digest: int64,
  identity: int64.nullable(),
  attempts: z
    .array(attemptSchema)
    .min(1)
    .refine((all) => all.every((one, index) => one.attempt > (all[index - 1]?.attempt ?? 0)), "They are out of order."),
  sends: z.array(sendSchema),
  events: z.array(z.object({ at: time, kind: name, actor: name, detail: text.nullable() })),
});

export const lineSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("start"), exportedAt: time, count: z.int().min(0), masked: z.boolean().optional() }),
  messageSchema,
  z.object({ type: z.literal("part"), id: idSchema, offset: z.int().min(0), data: bytes }),
  z.object({ type: z.literal("end"), count: z.int().min(0), gaps: z.array(name).max(10) }),
]);

type WrittenLine = z.input<typeof lineSchema>;
export type WrittenMessage = z.input<typeof messageSchema>;
/**
 * A message with masked values. A digest would let those be guessed. Without one the line is not valid either, so even a
 * Nixie that knows no masks refuses to import it.
 */
export type MaskedLine = Omit<WrittenMessage, "digest" | "sends"> & {
  masked: true;
  sends: Omit<WrittenMessage["sends"][number], "digest">[];
};
export type Line = z.output<typeof lineSchema>;
export type MessageLine = z.output<typeof messageSchema>;

export const writeLine = (line: WrittenLine | MaskedLine): string =>
  `${JSON.stringify({ nixie: FORMAT_VERSION, ...line })}\n`;

/** Whatever in a message has a body, in the order that parts follow. */
export const bodyHolders = <Body>(message: {
  attempts: { body: Body }[];
  sends: { edit: { body: Body } | null }[];
}): { body: Body }[] => [...message.attempts, ...message.sends.flatMap(({ edit }) => edit ?? [])];
