import { offsetAt } from "@/lib/support/format";

/** The same text for zones whose clocks agree all this year, between which nobody needs to choose. */
export function clocksOfYear(zone: string): string {
  const year = new Date().getUTCFullYear();
  return [0, 3, 6, 10].map((month) => offsetAt(Date.UTC(year, month), zone)).join();
}
