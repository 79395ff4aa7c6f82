import { z } from "zod";
import { invalid } from "@/lib/support/errors";
import { idSchema, instant } from "@/lib/support/schemas";
import { groupIdSchema, type Sort } from "./filter-schema";
import type { Position } from "./paging";

const cursorSchema = z.tuple([
  z.string(),
  z.boolean(),
  idSchema,
  instant,
  groupIdSchema,
  z.string().refine((key) => !key.includes("\0")),
]);

/** A cursor belongs to one sort, and leads either onwards or back. */
export function encodeCursor(sort: Sort, backwards: boolean, { id, at, causeId, key }: Position): string {
  return Buffer.from(JSON.stringify([sort, backwards, id, at, causeId, key])).toString("base64url");
}

export function decodeCursor(sort: Sort, cursor: string): { backwards: boolean; after: Position } {
  try {
    const [cursorSort, backwards, id, at, causeId, key] = cursorSchema.parse(
      JSON.parse(Buffer.from(cursor, "base64url").toString()),
    );
    if (cursorSort === sort && (sort !== "attempts" || /^\d{1,9}$/.test(key)))
      return { backwards, after: { id, at: new Date(at), causeId, key } };
  } catch {
    // Answered below.
  }
  throw invalid("cursor", "This cursor was not given out for this sort order.");
}
