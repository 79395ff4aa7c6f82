import { z } from "zod";
import { isJson } from "@/lib/support/json";
import { readField } from "./field";

export const MOST_CHANGES = 20;
const LONGEST_TEXT = 16_384;

const text = z.string().max(LONGEST_TEXT);

const field = z
  .string()
  .max(1000)
  .refine(readField, "Name a field as in a search: body.order.id, header.tenant, or a property such as replyTo.")
  .refine((name) => !/^user[-_]?id$/i.test(name), "The broker checks the user id, so it cannot be changed.");

const changeSchema = z.discriminatedUnion("op", [
  z
    .strictObject({
      op: z.literal("set"),
      field,
      value: z.unknown().optional().describe("Any JSON."),
      json: text.optional().describe("In place of value: the value as JSON text, which is written as it is."),
      ifValue: text
        .nullable()
        .optional()
        .describe("Only where the field has this value. Null: only where it is absent."),
    })
    .refine(({ value, json }) => (value === undefined) !== (json === undefined), {
      path: ["value"],
      error: 'Give either "value" or "json".',
    })
    .transform(({ value, json = JSON.stringify(value), ...rest }) => ({ ...rest, json: json.trim() }))
    .refine(({ json }) => isJson(json), { path: ["json"], error: "This is not JSON. Text needs double quotes." }),
  z.strictObject({
    op: z.literal("remove"),
    field,
    ifValue: text.optional().describe("Only where the field has this value."),
  }),
  z.strictObject({ op: z.literal("replace"), field, find: text.min(1, "Give the text to find."), with: text }),
]);

export const patchSchema = z
  .array(changeSchema)
  .min(1, "A patch needs at least one change.")
  .max(MOST_CHANGES, `A patch has at most ${MOST_CHANGES} changes.`);

export type Change = z.output<typeof changeSchema>;
export type Patch = Change[];

/** What a person typed as a value: JSON if it is that, and otherwise text. */
export const typedValue = (typed: string): string => (isJson(typed) ? typed.trim() : JSON.stringify(typed));
