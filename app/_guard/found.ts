import { notFound } from "next/navigation";
import { Problem } from "@/lib/support/errors";
import { idSchema } from "@/lib/support/schemas";

/** Reads what a page's address names, or shows the not-found page. */
export async function foundById<T>(id: string, read: (id: string) => Promise<T>): Promise<T> {
  if (!idSchema.safeParse(id).success) notFound();
  return read(id).catch((error) => {
    if (error instanceof Problem && error.status === 404) notFound();
    throw error;
  });
}
