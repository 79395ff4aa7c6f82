import { Temporal } from "temporal-polyfill";
import { z } from "zod";

export function isTimeZone(name: string): boolean {
  try {
    // Temporal would also take an offset or a whole date, and neither follows daylight saving.
    return /^[a-z][\w+/-]*$/i.test(name) && Boolean(Temporal.Now.zonedDateTimeISO(name));
  } catch {
    return false;
  }
}

export const timeZoneSchema = z.string().max(64).refine(isTimeZone, "Expected an IANA zone, such as Europe/Berlin.");
