import type { Kind } from "./kinds";

/** Something that is wrong right now. One kind and key are one incident for as long as they are reported. */
export interface Condition {
  kind: Kind;
  key: string;
  title: string;
  detail: string;
  path: string;
  /** How long it must last before anybody is told. */
  forMs?: number;
}

/** Could not be looked at this time: its incidents neither open nor recover. */
export interface Unknown {
  kind: Kind;
  keyPrefix: string;
}

export type Finding = Condition | Unknown;

export interface Watch {
  /** An incident of these kinds recovers once `look` stops reporting it. */
  kinds: Kind[];
  look(): Promise<Finding[]>;
}

export function pathTo(page: string, parameters: Record<string, string | null>): string {
  const given = Object.entries(parameters).filter((entry): entry is [string, string] => entry[1] !== null);
  return given.length > 0 ? `${page}?${new URLSearchParams(given)}` : page;
}

export const counted = (n: number, noun: string): string => `${n.toLocaleString("en-US")} ${noun}${n === 1 ? "" : "s"}`;
