import { z } from "zod";
import { MASKABLE_PROPERTIES } from "@/lib/masks/masks";
import { placeNamed } from "@/lib/search/syntax";

export const MOST_MASKS = 200;
const LONGEST_MASK = 300;

/** Why a field cannot be masked, if so. */
export function maskRefusal(field: string): string | undefined {
  const place = placeNamed(field);
  if (!place || field.startsWith('"') || field.endsWith("."))
    return `"${field}" names no field. Write a path, such as body.card.number, body.*.password or header.authorization.`;
  if (place.field === "property" && !MASKABLE_PROPERTIES.some((name) => name === place.path))
    return `"${field}" cannot be masked. Of the properties, only ${MASKABLE_PROPERTIES.join(", ")} can.`;
  return undefined;
}

const field = z
  .string()
  .trim()
  .max(LONGEST_MASK, `A mask is at most ${LONGEST_MASK} characters long.`)
  .refine((name) => !maskRefusal(name), { error: ({ input }) => maskRefusal(String(input)) });

export const masksSchema = z.strictObject({
  fields: z
    .array(field)
    .max(MOST_MASKS, `There can be at most ${MOST_MASKS} masks. One with a * can stand for many fields.`)
    .describe("Fields as the search box spells them, in which * stands for anything."),
});
