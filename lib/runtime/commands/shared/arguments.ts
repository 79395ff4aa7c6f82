import { type Command, InvalidArgumentError } from "commander";
import type { Filter } from "@/lib/records/filter-schema";
import { formatWeekdayTime } from "@/lib/support/format";
import { instant } from "@/lib/support/schemas";
import { printNotice } from "./progress";
import { machineZone, readTimeOption, zoneArgument } from "./times";

/** A shell variable that was never set must not widen a selection to everything. */
export function filled(value: string): string {
  if (value.trim() === "") throw new InvalidArgumentError("It is empty.");
  return value;
}

export function positive(value: string): number {
  if (/^\d*\.?\d+$/.test(value) && Number(value) > 0) return Number(value);
  throw new InvalidArgumentError("Give a number above 0.");
}

export interface SelectionOptions
  extends Partial<Pick<Filter, "queue" | "broker" | "cause" | "type" | "state" | "from" | "to">> {
  search?: string;
  ids?: string[];
  timeZone?: string;
}

const SEARCH_HELP = `
Every term of a search must match:
  ORD-1042 "timed out"           text anywhere in the message
  body.order.id:1042             a field; so are header.NAME: and queue:
  body.total:>100 after:2h       a comparison of numbers or times, and an age
  has:body.coupon                a field that is there
  -body.country:GR -text:test    leaves out a field's value, or a word
  (key:a OR key:b)               either of two fields
Put the whole search in single quotes, or the shell will act on > and (.`;

export function addSelectionOptions(command: Command): Command {
  const addIds = (list: string, earlier: string[] = []): string[] => [...earlier, ...filled(list).split(",")];
  return command
    .addHelpText("after", SEARCH_HELP)
    .optionsGroup("Which messages:")
    .option("--queue <name>", "those that failed in this queue", filled)
    .option("--search <text>", "those that match, as in the console's search box", filled)
    .option("--cause <id>", "those with this cause", filled)
    .option("--type <name>", "those of this message type", filled)
    .option("--broker <name>", "those of this connection", filled)
    .option("--from <time>", "from this time on, such as '2 hours ago' or 2027-01-31T09:00:00Z", filled)
    .option("--to <time>", "up to this time", filled)
    .option("--time-zone <zone>", "a zone or city for --from and --to (default: this machine's)", zoneArgument)
    .option("--ids <id,...>", "exactly these, in place of the filters", addIds);
}

/** Says on standard error how it read anything but an exact time. */
function readEnd(end: "from" | "to", options: SelectionOptions, now: number): string | undefined {
  const { [end]: text, timeZone = machineZone() } = options;
  if (text === undefined || instant.safeParse(text).success) return text;
  const wholeDay = end === "from" ? "start" : "end";
  const prefer = options.state === "scheduled" ? "future" : "past";
  const at = readTimeOption(`--${end}`, text, { timeZone, now, prefer, wholeDay });
  printNotice(`--${end} is ${formatWeekdayTime(at, timeZone)}.`);
  return new Date(at).toISOString();
}

export function readSelection(options: SelectionOptions): {
  ids?: string[];
  filter: Partial<Filter>;
  isFiltered: boolean;
} {
  const { ids, state, queue, broker, cause, type, search: q } = options;
  const now = Date.now();
  const [from, to] = [readEnd("from", options, now), readEnd("to", options, now)];
  if (from && to && (from !== options.from || to !== options.to) && Date.parse(to) <= Date.parse(from))
    throw new Error("--to must be later than --from.");
  const filter = { state, queue, broker, cause, type, from, to, q };
  const isFiltered = Object.values(filter).some((value) => value !== undefined);
  if (ids && isFiltered) throw new Error("Give --ids or filters, not both.");
  return { ids, filter, isFiltered };
}
