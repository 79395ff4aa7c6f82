// Which fields the masks hide. All masks are matched at once, one key at a time, as a message is read.

export type Area = "body" | "header" | "property";

/** A key, or null for the items of an array. */
export type Step = string | null;

/** The others tell Nixie and the broker how to treat a message, and cannot hold a placeholder. */
export const MASKABLE_PROPERTIES = ["correlationId", "messageId", "replyTo", "appId", "userId"] as const;

/** Where MassTransit, NestJS, CloudEvents, Celery and Dramatiq put the application's own data. */
const INNER_BODIES = ["body.message", "body.data", "body.args", "body.kwargs"];
/** Where the envelopes of MassTransit, EasyNetQ and Sneakers repeat the headers. */
const INNER_HEADERS = ["body.headers", "body.basicproperties.headers", "body.properties.headers"];

const END = "\0";
const INDEX = /\[(?:\d{0,6}|\*)\]/g;
/** A step that an array answers for: the `0` of `items.0.sku`, or the star of `cards.*`. */
const ITEM_STEP = /\.(?:\d{1,6}(?=[.\0])|\*(?=\0))/y;
const MOST_KEPT = 2000;

const foldKey = (key: string): string => key.toLowerCase().replaceAll("ς", "σ").replace(INDEX, "").replaceAll(END, " ");

/** A field as the search box spells it, in one spelling: without quotes, indexes or capitals. */
function plainName(field: string): string {
  if (!/^(?:body|header)[.[]/i.test(field))
    return `property.${foldKey(field)
      .replace(/[-_]/g, "")
      .replace(/^correlation$/, "correlationid")}`;
  const unquoted = field.replace(/\."((?:[^"\\]|\\.)*)"/gs, (_, key: string) => `.${key.replace(/\\(["\\])/g, "$1")}`);
  return foldKey(unquoted).replace(/\*+/g, "*");
}

function withEnvelopes(name: string): string[] {
  const [, area, path = ""] = /^(body|header)(\..+)$/s.exec(name) ?? [];
  const prefixes = area === "body" ? INNER_BODIES : area === "header" ? INNER_HEADERS : [];
  return [name, ...prefixes.map((prefix) => prefix + path)];
}

/** The patterns as one text. A state is an offset in it, up to which a pattern has matched. */
class Patterns {
  private readonly text: string;
  private readonly positions = new Map<string, Position>();
  readonly starts: number[] = [];

  constructor(names: string[]) {
    let text = "";
    for (const name of names) {
      this.starts.push(text.length);
      text += name + END;
    }
    this.text = text;
  }

  /** A star may match nothing, and one between two dots may match no step at all. */
  private widened(states: Iterable<number>): Set<number> {
    const all = new Set(states);
    for (const at of all) {
      if (this.text[at] === "*") all.add(at + 1);
      else if (this.text.startsWith(".*.", at)) all.add(at + 2);
    }
    return all;
  }

  private ends(states: Iterable<number>): boolean {
    for (const at of states) if (this.text[at] === END) return true;
    return false;
  }

  after(from: number[], name: string): Position {
    let states = this.widened(from);
    for (let index = 0; index < name.length && states.size > 0; index++) {
      // A key with dots in it is several steps, as in a search.
      if (name[index] === "." && this.ends(states)) break;
      const next: number[] = [];
      for (const at of states) {
        if (this.text[at] === "*") next.push(at);
        else if (this.text[at] === name[index]) next.push(at + 1);
      }
      states = this.widened(next);
    }
    return this.at(states);
  }

  afterArray(from: number[]): Position {
    const skipped = from.flatMap((at) => {
      ITEM_STEP.lastIndex = at;
      return ITEM_STEP.test(this.text) ? ITEM_STEP.lastIndex : [];
    });
    return this.at(this.widened([...from, ...skipped]));
  }

  at(states: Iterable<number>): Position {
    const sorted = [...new Set(states)].sort((a, b) => a - b);
    const key = sorted.join();
    const position = this.positions.get(key) ?? new Position(this, sorted, this.ends(sorted));
    if (this.positions.size < MOST_KEPT) this.positions.set(key, position);
    return position;
  }
}

/** What the masks say at one place in a message. It remembers where each key leads, since messages repeat their keys. */
export class Position {
  private readonly next = new Map<Step | Position, Position>();

  constructor(
    private readonly patterns: Patterns,
    private readonly states: number[],
    readonly isHidden: boolean,
  ) {}

  /** Whether this field, or any that could be inside it, is masked. */
  get mayHide(): boolean {
    return this.states.length > 0;
  }

  child(step: Step): Position {
    if (this.isHidden || !this.mayHide) return this;
    const { patterns, states } = this;
    return (
      this.next.get(step) ??
      this.keep(step, step === null ? patterns.afterArray(states) : patterns.after(states, `.${foldKey(step)}`))
    );
  }

  /** For a place that has two names: the masks of both hold. */
  or(other: Position): Position {
    if (this.isHidden) return this;
    return this.next.get(other) ?? this.keep(other, this.patterns.at([...this.states, ...other.states]));
  }

  /** The same place, hidden whatever it holds. */
  hidden(): Position {
    return new Position(this.patterns, this.states, true);
  }

  private keep(way: Step | Position, position: Position): Position {
    if (this.next.size >= MOST_KEPT) this.next.clear();
    if (typeof way !== "string" || way.length <= 255) this.next.set(way, position);
    return position;
  }
}

export class Masks {
  readonly isEmpty: boolean;
  readonly hasBodyMasks: boolean;
  /** Masks on headers or on properties. */
  readonly hasHeaderMasks: boolean;
  /** Masks on the body that go by names, and those that go only by the numbers of Protobuf fields. */
  readonly hasNamedMasks: boolean;
  readonly hasNumberedMasks: boolean;
  readonly roots: Record<Area, Position>;

  constructor(
    readonly fields: string[],
    readonly revision = 0,
  ) {
    const names = fields.map(plainName);
    const ofBody = names.filter((name) => name.startsWith("body"));
    const numbered = ofBody.filter((name) => /^body(?:\.(?:\d+|\*))+$/.test(name));
    this.isEmpty = names.length === 0;
    this.hasBodyMasks = ofBody.length > 0;
    this.hasHeaderMasks = ofBody.length < names.length;
    this.hasNamedMasks = numbered.length < ofBody.length;
    this.hasNumberedMasks = numbered.some((name) => /\d/.test(name));
    const patterns = new Patterns(names.flatMap(withEnvelopes));
    const root = (area: Area): Position => patterns.after(patterns.starts, area);
    this.roots = { body: root("body"), header: root("header"), property: root("property") };
  }

  /** Whether that field, or one above it, is masked. */
  hides(area: Area, steps: Step[]): boolean {
    return steps.reduce((position, step) => position.child(step), this.roots[area]).isHidden;
  }

  /** For a field as the search box spells it. Only a message tells where its arrays are, so any step may be one. */
  positionOf(field: string): Position {
    const [area, ...keys] = plainName(field).split(".");
    return keys.reduce(
      (position, key) => {
        const item = position.child(null);
        return /^\d{1,6}$/.test(key) ? item.or(item.child(key)) : item.child(key);
      },
      this.roots[area as Area],
    );
  }

  hidesNamed(field: string): boolean {
    return this.positionOf(field).isHidden;
  }
}

export const NO_MASKS = new Masks([]);
