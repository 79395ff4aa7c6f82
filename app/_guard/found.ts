import { notFound } from "next/navigation";
import type { z } from "zod";
import { Problem } from "@/lib/support/errors";
import { idSchema } from "@/lib/support/schemas";

/** Reads what a page's address names, or shows the not-found page. */
export async function foundById<T>(
  id: unknown,
  read: (id: string) => Promise<T>,
  schema: z.ZodType<string> = idSchema,
): Promise<T> {
  const { data } = schema.safeParse(id);
  if (data === undefined) notFound();
  return read(data).catch((error) => {
    if (error instanceof Problem && error.status === 404) notFound();
    throw error;
  });
}
