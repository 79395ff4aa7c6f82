import { formatOffset, offsetAt } from "@/lib/support/format";
import { isTimeZone } from "@/lib/support/time-zone";
import { meaningsOf } from "./abbreviations";
import { clocksOfYear } from "./clocks";
import { placeKey } from "./place-key";
import PLACES from "./places.json";
import { type Reading, tidy } from "./reading";

const OFFSET = /^(?:(?:UTC|GMT) ?)?([+-])(\d\d?)(?::?([0-5]\d))?$/i;

/** These are zones too, but ones without daylight saving, which few who type them mean. */
const ALL_YEAR_ZONES: Record<string, string> = { EST: "America/Panama", MST: "America/Phoenix" };

/** `+02:00`, `GMT-5`, `UTC` or `Z`, as minutes ahead of UTC. */
export function readOffset(text: string): number | undefined {
  if (/^(?:Z|UTC?|GMT|Zulu)$/i.test(text)) return 0;
  const [, sign, hours, minutes = 0] = OFFSET.exec(text) ?? [];
  const offset = Number(hours) * 60 + Number(minutes);
  if (offset <= 14 * 60) return sign === "-" ? -offset : offset;
}

let zonesByPlace: Map<string, string[]> | undefined;

function indexPlaces(): Map<string, string[]> {
  const index = new Map<string, string[]>();
  const add = (key: string, zone: string): unknown => index.set(key, [...(index.get(key) ?? []), zone]);
  // The list of places comes first, since it has today's names: browsers still call Asia/Kolkata Asia/Calcutta.
  for (const [zone, places] of Object.entries(PLACES)) for (const place of places.split(",")) add(place, zone);
  for (const zone of new Set([...Object.keys(PLACES), ...Intl.supportedValuesOf("timeZone")])) {
    const key = placeKey(zone.replace(/.*\//, ""));
    const others = index.get(key) ?? [];
    index.set(key, zone in PLACES ? [zone, ...others] : [...others, zone]);
    add(placeKey(zone), zone);
  }
  return index;
}

/** The zones of a city, state or country. In `Portland, Maine`, the second name narrows down the first. */
function zonesOf(place: string): string[] {
  zonesByPlace ??= indexPlaces();
  // An older browser may not know the newest zones.
  const find = (name: string): string[] => zonesByPlace?.get(placeKey(name))?.filter(isTimeZone) ?? [];
  const [city = "", ...regions] = find(place).length > 0 ? [place] : place.split(",");
  const zones = find(city);
  const clocks = zones.map(clocksOfYear);
  return zones.filter(
    (zone, index) =>
      clocks.indexOf(clocksOfYear(zone)) === index &&
      regions.every((region) => find(region).map(clocksOfYear).includes(clocksOfYear(zone))),
  );
}

function oneOf(text: string, zones: string[]): Reading<string> {
  const [value] = zones;
  if (value === undefined) return { problem: "Write a large city nearby, or a zone such as Europe/Berlin or UTC." };
  if (zones.length === 1) return { value };
  const label = (zone: string): string => `${zone} (${formatOffset(offsetAt(Date.now(), zone))})`;
  return { problem: `Which ${text} do you mean?`, choices: zones.map((zone) => ({ label: label(zone), text: zone })) };
}

function zoneAtOffset(minutes: number): Reading<string> {
  if (minutes === 0) return { value: "UTC" };
  // These zones' names have the sign the other way round.
  const zone = `Etc/GMT${minutes > 0 ? "-" : "+"}${Math.abs(minutes) / 60}`;
  return isTimeZone(zone) ? { value: zone } : { problem: "Write a city that has this offset, such as Mumbai." };
}

/** A typed zone, city, country or abbreviation, as an IANA name. */
export function readZone(typed: string): Reading<string> {
  const text = tidy(typed).replace(/ time$/i, "");
  const offset = readOffset(text);
  if (offset !== undefined) return zoneAtOffset(offset);
  const meanings = meaningsOf(text).map(({ zone }) => zone);
  if (meanings.length > 0) return oneOf(text, meanings.concat(ALL_YEAR_ZONES[text.toUpperCase()] ?? []));
  const zones = zonesOf(text);
  if (!isTimeZone(text)) return oneOf(text, zones);
  const spelled = zones.find((zone) => zone.toLowerCase() === text.toLowerCase());
  return text.includes("/") || zones.length === 0 ? { value: spelled ?? text } : oneOf(text, zones);
}
