/** One meaning of an abbreviation. */
export interface Meaning {
  region: string;
  zone: string;
  /** Ahead of UTC. Absent for a name such as `ET`, which follows the zone through the year. */
  hours?: number;
}

const REGIONS: [region: string, zone: string, abbreviations: Record<string, number | undefined>][] = [
  ["Hawaii", "Pacific/Honolulu", { HST: -10 }],
  ["Aleutian Islands", "America/Adak", { HAST: -10, HADT: -9, HDT: -9 }],
  ["Alaska", "America/Anchorage", { AKST: -9, AKDT: -8 }],
  ["US Pacific", "America/Los_Angeles", { PST: -8, PDT: -7, PT: undefined }],
  ["US Mountain", "America/Denver", { MST: -7, MDT: -6, MT: undefined }],
  ["US Central", "America/Chicago", { CST: -6, CDT: -5, CT: undefined }],
  ["US Eastern", "America/New_York", { EST: -5, EDT: -4, ET: undefined }],
  ["Atlantic Canada", "America/Halifax", { AST: -4, ADT: -3 }],
  ["Newfoundland", "America/St_Johns", { NST: -3.5, NDT: -2.5 }],
  ["Brazil", "America/Sao_Paulo", { BRT: -3 }],
  ["Britain", "Europe/London", { BST: 1 }],
  ["Western Europe", "Europe/Lisbon", { WET: 0, WEST: 1 }],
  ["Central Europe", "Europe/Berlin", { CET: 1, CEST: 2, MEZ: 1, MESZ: 2 }],
  ["Eastern Europe", "Europe/Athens", { EET: 2, EEST: 3 }],
  ["Moscow", "Europe/Moscow", { MSK: 3 }],
  ["West Africa", "Africa/Lagos", { WAT: 1 }],
  ["South Africa", "Africa/Johannesburg", { SAST: 2 }],
  ["East Africa", "Africa/Nairobi", { EAT: 3 }],
  ["Arabia", "Asia/Riyadh", { AST: 3 }],
  ["Pakistan", "Asia/Karachi", { PKT: 5 }],
  ["India", "Asia/Kolkata", { IST: 5.5 }],
  ["Ireland", "Europe/Dublin", { IST: 1 }],
  ["Israel", "Asia/Jerusalem", { IST: 2, IDT: 3 }],
  ["Bangladesh", "Asia/Dhaka", { BST: 6 }],
  ["Western Indonesia", "Asia/Jakarta", { WIB: 7 }],
  ["China", "Asia/Shanghai", { CST: 8 }],
  ["Cuba", "America/Havana", { CST: -5 }],
  ["Hong Kong", "Asia/Hong_Kong", { HKT: 8 }],
  ["Singapore", "Asia/Singapore", { SGT: 8 }],
  ["Japan", "Asia/Tokyo", { JST: 9 }],
  ["Korea", "Asia/Seoul", { KST: 9 }],
  ["Western Australia", "Australia/Perth", { AWST: 8 }],
  ["South Australia", "Australia/Adelaide", { ACST: 9.5, ACDT: 10.5 }],
  ["Eastern Australia", "Australia/Sydney", { AEST: 10, AEDT: 11 }],
  ["New Zealand", "Pacific/Auckland", { NZST: 12, NZDT: 13 }],
];

/** Names whose initials, with that of "Time", are in the table. */
const SPELLED_OUT =
  /^(?:(?:PACIFIC|MOUNTAIN|CENTRAL|EASTERN)(?: STANDARD| DAYLIGHT)?|(?:WESTERN|CENTRAL|EASTERN) EUROPEAN(?: SUMMER)?)$/;

/** A parser's own table would not do: it holds one meaning of `CST` or `IST`, and picks that silently. */
export function meaningsOf(abbreviation: string): Meaning[] {
  const name = abbreviation.toUpperCase();
  const key = SPELLED_OUT.test(name) ? `${name.replace(/\B\w| /g, "")}T` : name;
  // Spelled out, Central Standard is not China Standard.
  const regions = key === name ? REGIONS : REGIONS.filter(([region]) => /^US |Europe$/.test(region));
  return regions.flatMap(([region, zone, hours]) => (key in hours ? { region, zone, hours: hours[key] } : []));
}
