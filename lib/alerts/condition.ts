import type { Limit } from "@/lib/support/scope";
import type { Kind } from "./kinds";

/** Something that is wrong right now. One kind and key are one incident for as long as they are reported. */
export interface Condition {
  kind: Kind;
  key: string;
  /** Every broker and queue that its texts tell of. It decides who sees the alert, and which channels are called. */
  about: Limit;
  title: string;
  detail: string;
  /** An application's error, without what it quotes of the message. It follows `detail`, except in channels that do without. */
  error?: string;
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
