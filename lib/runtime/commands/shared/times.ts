// Times and durations on the command line. They are read as in the console, but nobody is there to be asked.
import { InvalidArgumentError } from "commander";
import { isTimeZone } from "@/lib/support/time-zone";
import { readDuration } from "@/lib/time/duration";
import { type InstantOptions, readInstant } from "@/lib/time/instant";
import { explain, type Reading } from "@/lib/time/reading";
import { readZone } from "@/lib/time/zone";

function argument<Value>(reading: Reading<Value>): Value {
  if (reading.problem !== undefined) throw new InvalidArgumentError(explain(reading));
  return reading.value;
}

export const durationArgument = (text: string): number => argument(readDuration(text));

/** An IANA name stays as it is, even one such as EST that a form would ask about: scripts rely on it. */
export const zoneArgument = (text: string): string => (isTimeZone(text) ? text : argument(readZone(text)));

export function machineZone(): string {
  const { timeZone = "" } = Intl.DateTimeFormat().resolvedOptions();
  return isTimeZone(timeZone) ? timeZone : "UTC";
}

/** Read once all options are known, since `--time-zone` may come after `flag`. */
export function readTimeOption(flag: string, text: string, options: InstantOptions): number {
  const reading = readInstant(text, options);
  if (reading.problem !== undefined) throw new Error(`${flag} "${text}": ${explain(reading)}`);
  return reading.value;
}
