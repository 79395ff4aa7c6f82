// JSON, XML and AMQP tables are each walked as a row of pieces, so that finding, masking and restoring values is written once.
import type { Area, Masks, Position, Step } from "./masks";

export interface Place {
  area: Area;
  position: Position;
  /** Absent at the top. */
  parent?: Place;
  step?: Step;
}

export interface Value {
  text: string;
  /** Inside an object, the key before it. */
  key?: string;
}

/** How the pieces of one kind are written. */
export interface Syntax {
  /** What sets it apart from the other kinds that a field can hold. */
  name: string;
  read(written: string): string;
  write(text: string): string;
  /** Every value in a hidden piece, which may be a whole object. */
  valuesIn(written: string): Value[];
}

/** A value, or all that a hidden field holds, or a key that is long enough to repeat a hidden value. */
export interface Piece {
  place: Place;
  syntax: Syntax;
  written: string;
  isKey?: boolean;
}

/** Gives what to write in a piece's place, or nothing to keep it. */
export type Replace = (piece: Piece) => string | undefined;

/** Returns the text with its pieces replaced and every other character kept. */
export type Walk = (text: string, top: Place, replace: Replace) => string;

const PLAIN_TEXT: Syntax = { name: "text", read: String, write: String, valuesIn: (text) => [{ text }] };

/** A body without fields is one piece. */
export const walkText: Walk = (text, top, replace) =>
  replace({ place: top, syntax: PLAIN_TEXT, written: text }) ?? text;

export const topOf = (masks: Masks, area: Area): Place => ({ area, position: masks.roots[area] });

export const below = (parent: Place, step: Step): Place => ({
  area: parent.area,
  position: parent.position.child(step),
  parent,
  step,
});

const MOST_STEPS = 64;
const LONGEST_KEY = 255;

/** As the search box spells it. */
export function fieldOf(place: Place): string {
  let path = "";
  for (let at = place, steps = 0; at.parent && steps < MOST_STEPS; at = at.parent, steps++) {
    const key = at.step?.slice(0, LONGEST_KEY);
    path = (key === undefined ? "[]" : `.${/^"|[\s:\p{Cc}\p{Cs}]/u.test(key) ? JSON.stringify(key) : key}`) + path;
  }
  return place.area === "property" ? path.slice(1) : place.area + path;
}

/** Builds a text from another, with stretches replaced from first to last. */
export class Splicer {
  private spliced = "";
  private copied = 0;

  constructor(private readonly text: string) {}

  put(from: number, to: number, replacement: string | undefined): void {
    if (replacement === undefined) return;
    this.spliced += this.text.slice(this.copied, from) + replacement;
    this.copied = to;
  }

  result(): string {
    return this.spliced + this.text.slice(this.copied);
  }
}
