// Editing a message whose hidden values stay hidden. The change is made to the masked copy, and the values are put
// back afterwards. So whether it is accepted depends only on what the person can see, and tells them nothing.
import { type Content, MAX_EDIT_BYTES, openText } from "@/lib/codec/edit";
import { readLabels } from "@/lib/codec/labels";
import { NO_PROPERTIES, readProperties } from "@/lib/codec/properties";
import { invalid, type Problem } from "@/lib/support/errors";
import { type Stored, walkOf } from "./documents";
import type { MaskedMessage, Show } from "./message";
import { fieldOf, type Piece, type Place, type Replace, topOf, walkText } from "./pieces";
import { hasPlaceholder, MASKED, numberedPlaceholder } from "./placeholders";
import { walkProperties } from "./property-pieces";

export const HIDDEN_WHOLE =
  "The body is hidden from you, because a mask may apply to it and its fields cannot be read.";

const DEEPEST = 200;

export interface Edited extends Content {
  /** See `Arrival`. Absent when nothing was hidden. */
  typed?: string;
}

export interface EditOptions {
  /** The message's routing key, which stays with it and may repeat a hidden value. */
  routingKey?: string;
  /**
   * Lets a hidden value be overwritten. A right guess then gives the original bytes again, so the caller must compare
   * only masked copies.
   */
  mayOverwrite?: boolean;
}

/** A piece that is shown with a placeholder. */
interface Withheld {
  written: string;
  field: string;
  isInBody: boolean;
  /** A mask hides it, or a part of it. */
  isSource: boolean;
  /** It repeats what is hidden elsewhere. */
  isRepeat: boolean;
}

const refusal = ({ area }: Pick<Place, "area">, text: string): Problem =>
  invalid(area === "body" ? "body" : "headers", text);

/** Equal for the pieces of one field, in whichever item of a list. Unlike a field's name, it is never ambiguous. */
function slotOf({ place, syntax }: Piece): string {
  const steps: unknown[] = [place.area, syntax.name, place.position.isHidden];
  for (let at = place; at.parent && steps.length < DEEPEST; at = at.parent) steps.push(at.step);
  return JSON.stringify(steps);
}

/** All that decides how a body is read. Its type does so only for a binary one, whose fields it names. */
function readingOf({ properties, body }: Content): string {
  const { typeNames, ...labels } = readLabels(readProperties(properties) ?? NO_PROPERTIES);
  return JSON.stringify([labels, /^\s*[[{<]/.test(body.toString("latin1", 0, 16)) || typeNames]);
}

export class MaskedEdit {
  /** The copy to change. */
  readonly shown: Content;
  readonly isBodyHidden: boolean;
  /** Both by slot and shown text. */
  private readonly withheld = new Map<string, Withheld>();
  private readonly visible = new Set<string>();
  private readonly counts = new Map<string, number>();

  constructor(
    private readonly message: MaskedMessage,
    private readonly real: Stored,
    private readonly options: EditOptions = {},
  ) {
    const show = message.showIn(real);
    this.shown = message.content(real, (piece) => this.withhold(piece, show));
    this.isBodyHidden = message.hidesBodyOf(real);
  }

  get isMasked(): boolean {
    return this.shown.body !== this.real.body || this.shown.properties !== this.real.properties;
  }

  private withhold(piece: Piece, show: Show): string | undefined {
    const [slot, text, masked] = [slotOf(piece), piece.syntax.read(piece.written), show(piece)];
    // The application's own text may look like a placeholder, and must come back as well.
    if (masked === undefined && !hasPlaceholder(text)) return void this.visible.add(slot + text);

    const count = (this.counts.get(slot) ?? 0) + 1;
    this.counts.set(slot, count);
    const plain = (masked ?? text).replace(/\[masked \d+\]/g, MASKED);
    const shown = count > 1 ? plain.replace(MASKED, numberedPlaceholder(count)) : plain;
    const byField = this.message.showByField(piece);
    this.withheld.set(slot + shown, {
      written: piece.written,
      field: fieldOf(piece.place),
      isInBody: piece.place.area === "body",
      isSource: byField !== undefined,
      isRepeat: masked !== byField,
    });
    return shown;
  }

  /** The real bytes for a changed copy. Throws a Problem for a change that could bring a hidden value into sight. */
  restore(changed: Content): Edited {
    if (!this.message.hidesAnything) return changed;
    const kept = new Set<Withheld>();
    const typed = new Map<string, Place>();

    const putBack: Replace = (piece) => {
      const text = piece.syntax.read(piece.written);
      const key = slotOf(piece) + text;
      const withheld = this.withheld.get(key);
      if (withheld && !kept.has(withheld)) {
        kept.add(withheld);
        return withheld.written;
      }
      const field = fieldOf(piece.place);
      if (hasPlaceholder(text))
        throw refusal(piece.place, `A masked value cannot be moved, copied or changed in part, as it is in ${field}.`);
      if (!this.visible.has(key)) typed.set(field, piece.place);
      return undefined;
    };

    const properties = this.restoreProperties(changed, putBack);
    const isBodyKept = changed.body.equals(this.shown.body);
    const body = isBodyKept ? this.real.body : this.restoreBody(changed, putBack);
    if (isBodyKept) for (const withheld of this.withheld.values()) if (withheld.isInBody) kept.add(withheld);

    if (this.shown.body !== this.real.body && readingOf({ ...this.real, properties }) !== readingOf(this.real))
      throw invalid(
        "headers",
        "The body has masked values, so what says how to read it, such as its content type, cannot be changed.",
      );
    this.requireStillHidden(kept, typed);
    const fields = new Set([...(this.real.typed?.split("\n") ?? []), ...typed.keys()]);
    return { properties, body, typed: [...fields].join("\n") || undefined };
  }

  private restoreProperties({ properties }: Content, putBack: Replace): Buffer {
    const decoded = readProperties(properties);
    if (decoded && readProperties(this.real.properties)) return walkProperties(decoded, this.message.masks, putBack);
    if (properties.equals(this.shown.properties)) return this.real.properties;
    throw invalid("headers", "The message's properties cannot be decoded, so its headers cannot be edited.");
  }

  private restoreBody({ body }: Content, putBack: Replace): Buffer {
    if (this.isBodyHidden) throw invalid("body", `${HIDDEN_WHOLE} It cannot be edited.`);
    const real = openText(this.real, MAX_EDIT_BYTES);
    const changed = openText({ properties: this.shown.properties, body }, MAX_EDIT_BYTES);
    if (typeof real === "string") throw invalid("body", `${real} It cannot be edited.`);
    if (typeof changed === "string") throw invalid("body", `${changed} It cannot be sent in place of a masked one.`);
    const walk = walkOf(changed.text);
    if (!walk && walkOf(real.text) && hasPlaceholder(changed.text))
      throw invalid("body", `The body must stay valid ${real.json ? "JSON" : "XML"}, or its masked values are lost.`);
    return real.close((walk ?? walkText)(changed.text, topOf(this.message.masks, "body"), putBack));
  }

  private requireStillHidden(kept: Set<Withheld>, typed: Map<string, Place>): void {
    const { routingKey = "", mayOverwrite } = this.options;
    for (const withheld of this.withheld.values()) {
      const place = typed.get(withheld.field);
      // What is typed is not searched for repeats, and neither would a repeat in the same field be.
      if (place && (!mayOverwrite || (withheld.isRepeat && kept.has(withheld))))
        throw refusal(place, `${withheld.field} has a masked value, so nothing else can be put there.`);
    }
    const dropped = [...this.withheld.values()].find((withheld) => withheld.isSource && !kept.has(withheld));
    const repeat =
      [...kept].find(({ isRepeat }) => isRepeat)?.field ??
      (this.message.value(routingKey) === routingKey ? undefined : "the routing key");
    if (dropped && repeat)
      throw invalid(
        dropped.isInBody ? "body" : "headers",
        `${dropped.field} must stay as it is. A masked value is repeated in ${repeat}, and could be read there without it.`,
      );
  }
}
