// What somebody searched for tells what messages hold, so others see it only if they could have searched for it too.
import { type Actor, can } from "@/lib/access/permissions";
import { type Place, PROPERTIES, type Term, termsOf, tryParseSearch } from "./syntax";

/** A search that was kept with a job or a view. */
export interface KeptSearch {
  q?: string;
  /** Who typed it, and whether they saw masked values. */
  by: string;
  unmasked: boolean;
}

/** As it is typed in the search box. */
export function nameOfPlace({ field, path }: Place): string {
  if (field !== "property") return path.startsWith("[") ? field + path : `${field}.${path}`;
  return Object.entries(PROPERTIES).find(([, property]) => property === path)?.[0] ?? path;
}

const tellsOfContent = ({ field }: Term): boolean => !["queue", "reason", "after", "before"].includes(field);

export function maySeeSearch(reader: Actor, { q = "", by }: KeptSearch): boolean {
  if (reader.name === by || can(reader, "bodies")) return true;
  const expressions = tryParseSearch(q);
  return expressions !== undefined && !termsOf(expressions).some(tellsOfContent);
}
