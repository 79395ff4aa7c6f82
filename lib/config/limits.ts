// The brokers and queues of a role or a channel. A list that a file leaves out stays as it is, and an export leaves out
// those that limit nothing. So a file that was exported before somebody set a limit never lifts it: only `null` does.
import { changedLimit, type LimitValues } from "@/lib/support/scope";

/** The entry with the limit that applying it would give. */
export function withLimit<Entry extends LimitValues>(entry: Entry, before?: LimitValues): Entry {
  const { brokers, queues, ...rest } = entry;
  return { ...rest, ...changedLimit(before, { brokers, queues }) } as Entry;
}

export function noteKeptLimit(
  what: string,
  entry: LimitValues,
  before: LimitValues | undefined,
  note: (text: string) => void,
): void {
  for (const list of ["brokers", "queues"] as const) {
    if (entry[list] === undefined && before?.[list])
      note(`The ${what} stays limited to its ${list}. To lift that limit, write "${list}: null".`);
  }
}
