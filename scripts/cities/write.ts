// Writes lib/time/places.json. The package that it comes from is 2 MB, which is too much to send to a browser.

import { writeFileSync } from "node:fs";
import { cityMapping } from "city-timezones";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";
import { sum } from "@/lib/support/collections";
import { isTimeZone } from "@/lib/support/time-zone";
import { clocksOfYear } from "@/lib/time/clocks";
import { placeKey } from "@/lib/time/place-key";

const FEWEST_PEOPLE = 50_000;
/** A namesake this much smaller is not asked about: London is in England, but Portland may be in Maine. */
const NAMESAKE_RATIO = 20;
const COUNTRIES_WITH_STATES = ["US", "CA", "AU"];

/** Zones that the package still uses, although they have become other names of these. */
const MERGED_ZONES: Record<string, string> = {
  "America/Montreal": "America/Toronto",
  "Asia/Chongqing": "Asia/Shanghai",
  "Asia/Harbin": "Asia/Shanghai",
  "Asia/Kashgar": "Asia/Urumqi",
};

/** Local, former and short names, and places that the package lacks. */
const FURTHER_NAMES: Record<string, string> = {
  "America/Los_Angeles": "SF, LA, Palo Alto, Mountain View, Redmond, Silicon Valley",
  "America/Mexico_City": "Ciudad de México, CDMX",
  "America/New_York": "NYC, New York City, Washington, Cambridge",
  "America/Toronto": "Québec City",
  "Asia/Ho_Chi_Minh": "Saigon",
  "Asia/Jerusalem": "Tel Aviv",
  "Asia/Kolkata": "Bangalore, Bombay, Calcutta, Madras, Gurgaon, Gurugram, Noida",
  "Asia/Shanghai": "Peking",
  "Europe/Belgrade": "Beograd",
  "Europe/Berlin": "München, Muenchen, Köln, Koeln, Nürnberg, Nuremberg, Hannover, Hanover, Frankfurt am Main",
  "Europe/Brussels": "Bruxelles, Antwerp",
  "Europe/Bucharest": "București",
  "Europe/Copenhagen": "København",
  "Europe/Kyiv": "Kiev",
  "Europe/Lisbon": "Lisboa",
  "Europe/London": "UK, England, Scotland, Wales",
  "Europe/Madrid": "Sevilla",
  "Europe/Moscow": "Saint Petersburg",
  "Europe/Prague": "Praha",
  "Europe/Rome": "Roma, Milano, Torino, Napoli",
  "Europe/Stockholm": "Gothenburg",
  "Europe/Vienna": "Wien",
  "Europe/Warsaw": "Warszawa",
  "Europe/Zurich": "Genève, Zuerich",
};

/** How many people live under each name, in each zone. */
const people = new Map<string, Map<string, number>>();

for (const { city, city_ascii, country, iso2, province, timezone: given, pop } of cityMapping) {
  if (!given || !isTimeZone(given)) continue;
  const timezone = MERGED_ZONES[given] ?? given;
  const names = [city, city_ascii, country, COUNTRIES_WITH_STATES.includes(iso2) ? province : ""];
  for (const key of new Set(names.map(placeKey).filter(Boolean))) {
    const zones = people.get(key) ?? new Map<string, number>();
    people.set(key, zones.set(timezone, (zones.get(timezone) ?? 0) + pop));
  }
}

const places = new Map(Object.entries(FURTHER_NAMES).map(([zone, names]) => [zone, names.split(",").map(placeKey)]));

for (const [key, zones] of people) {
  // Of zones with the same clocks, the most populous stands for all.
  const byClocks = new Map<string, [zone: string, people: number][]>();
  for (const entry of [...zones].sort(([, a], [, b]) => b - a))
    byClocks.set(clocksOfYear(entry[0]), [...(byClocks.get(clocksOfYear(entry[0])) ?? []), entry]);
  const meanings = [...byClocks.values()].map((alike) => [alike[0]?.[0] ?? "", sum(alike.map(([, n]) => n))] as const);
  const most = Math.max(...meanings.map(([, count]) => count));
  for (const [zone, count] of meanings) {
    if (most >= FEWEST_PEOPLE && count * NAMESAKE_RATIO >= most) places.set(zone, [...(places.get(zone) ?? []), key]);
  }
}

const lines = [...places.keys()].sort().map((zone) => [zone, [...new Set(places.get(zone))].sort().join(",")]);
writeFileSync(`${PACKAGE_ROOT}/lib/time/places.json`, `${JSON.stringify(Object.fromEntries(lines), null, 2)}\n`);
