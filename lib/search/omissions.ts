import { formatCount } from "@/lib/support/format";
import type { Search } from "./conditions";
import type { IdSet } from "./id-set";
import { seesBodies } from "./lens";
import type { Gap } from "./store/document";
import { termsOf } from "./syntax";

const GAP_WORDS: Record<Gap, (count: number) => string> = {
  cut: (count) =>
    `${formatCount(count, "large body was", "large bodies were")} searched only in the first megabyte, and not by field.`,
  unopened: (count) =>
    `${formatCount(count, "body", "bodies")} could not be opened, so only the stored bytes were searched, and not by field.`,
  properties: (count) =>
    `${formatCount(count, "message has", "messages have")} headers and properties that could not be read, and so were not searched.`,
  broken: (count) =>
    `${formatCount(count, "body is", "bodies are")} broken or nested too deeply, and could not be searched by field.`,
  masked: (count) =>
    `${formatCount(count, "body is", "bodies are")} hidden whole by the masks, and could not be searched.`,
};

export const describeUnread = (count: number): string =>
  `${formatCount(count, "message is", "messages are")} still being indexed, so some matches may be missing.`;

/** What the search could not look at, in words. `countInView` says how many of some records the other filters let through. */
export async function describeOmissions(
  search: Search,
  countInView: (ids: IdSet) => Promise<number>,
): Promise<string[]> {
  const omitted: string[] = [];
  if (!seesBodies(search.lens) && termsOf(search.expressions).some(({ field }) => field === "word"))
    omitted.push("Bodies and headers were not searched: your role may not see them.");
  const unread = search.index?.unread.count() ?? 0;
  if (unread > 0) omitted.push(`${describeUnread(unread)} Search again in a moment.`);
  for (const [gap, ids] of search.gaps) {
    const count = ids.isEmpty ? 0 : await countInView(ids);
    if (count > 0) omitted.push(GAP_WORDS[gap](count));
  }
  return omitted;
}
