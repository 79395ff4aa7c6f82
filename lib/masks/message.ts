// One message under the masks: the values that they hide in it, and its masked copy.
import type { Content } from "@/lib/codec/edit";
import { gatherEvidence, reported } from "@/lib/codec/evidence";
import type { ProtobufTypes } from "@/lib/codec/formats/protobuf";
import { NO_PROPERTIES, readProperties } from "@/lib/codec/properties";
import type { Arrival } from "@/lib/codec/types";
import { type Document, InnerDocuments, openDocument, type Stored } from "./documents";
import { walkJson } from "./json-pieces";
import type { Masks } from "./masks";
import { fieldOf, type Piece, type Place, type Replace, topOf, type Value, walkText } from "./pieces";
import { MASKED } from "./placeholders";
import { walkProperties } from "./property-pieces";
import { Redactor } from "./redactor";

export { MASKED_BYTES, type Stored } from "./documents";

/** Gives the text that is shown for a piece, or nothing when it is shown as it is. */
export type Show = (piece: Piece) => string | undefined;

/** How many documents may lie within each other's strings. */
export const DEEPEST_INNER = 8;

/** Whether a header or an envelope's field is named like those in which frameworks report a failure. */
export const namesError = ({ step }: Place): boolean =>
  /error|exception|fault|fail|stack|traceback|repr$/i.test(step ?? "");

export const asArrival = ({ properties, body, sourceQueue = null, exchange = "" }: Stored): Arrival => ({
  sourceQueue,
  exchange,
  routingKey: Buffer.alloc(0),
  properties,
  body,
});

export class MaskedMessage {
  private readonly values = new Redactor(MASKED);
  private readonly inner = new InnerDocuments();
  private readonly bodies = new Map<Buffer, Document>();
  /** The bodies in which something is hidden. An envelope or a header may carry one of them again. */
  private readonly maskedBodies = new Set<Buffer>();
  private readonly seenProperties = new Set<Buffer>();
  private isEnvelope = false;
  /** The body without what a framework added to it when it failed. */
  private ownBody?: Buffer;
  private found = 0;

  constructor(
    readonly masks: Masks,
    private readonly stored: Stored,
    private readonly types?: ProtobufTypes,
  ) {
    if (masks.isEmpty) return;
    const evidence = gatherEvidence(asArrival(stored), {});
    const unwrapped = reported(evidence, "unwrapped");
    this.isEnvelope = unwrapped !== undefined || reported(evidence, "unopened") === true;
    this.ownBody = unwrapped ? undefined : evidence.body;
    this.include(stored);
    if (unwrapped) this.include({ properties: unwrapped.bytes, body: evidence.body });
  }

  /** False for most messages, which are then shown as they are. */
  get hidesAnything(): boolean {
    return this.found > 0;
  }

  get isBodyHidden(): boolean {
    return this.hidesBodyOf(this.stored);
  }

  /** Whether all of that body is hidden, because its fields cannot be read. */
  hidesBodyOf(content: Stored): boolean {
    if (this.masks.isEmpty) return false;
    const document = this.include(content);
    if (this.isOpaque(document)) return true;
    if (document.walk || this.values.isEmpty) return false;
    const { text, isWhole, isText } = document;
    return !isWhole || (!isText && walkText(text, topOf(this.masks, "body"), this.showIn(content)) !== text);
  }

  error(text: string): string {
    return this.values.error(text);
  }

  value(text: string): string {
    return this.values.value(text);
  }

  messageId(text: string): string {
    return this.masks.hides("property", ["messageId"]) ? MASKED : this.value(text);
  }

  /**
   * The masked copy of the message, or of another form of it, such as its replay. Any reader can take that in place of
   * the real bytes. A body or properties in which nothing is hidden stay the very same buffer.
   */
  content(other: Stored = this.stored, show: Show = this.showIn(other)): Content {
    if (!this.masks.isEmpty) this.include(other);
    if (!this.hidesAnything) return { properties: other.properties, body: other.body };
    return { properties: this.properties(other.properties, show), body: this.maskBody(other, show) };
  }

  /** Properties that cannot be decoded may hold anything, so none of them are kept. */
  properties(bytes: Buffer, show: Show = this.showIn(this.stored)): Buffer {
    if (!this.hidesAnything) return bytes;
    const properties = readProperties(bytes);
    return properties ? walkProperties(properties, this.masks, writing(show)) : NO_PROPERTIES.bytes;
  }

  /**
   * Nothing that a masked person typed is searched for repeats. They could otherwise type their guesses into a field,
   * and see which of them comes back hidden.
   */
  showIn({ typed }: Stored): Show {
    if (!typed) return this.show;
    const fields = new Set(typed.split("\n"));
    return (piece) => (fields.has(fieldOf(piece.place)) ? this.showByField(piece) : this.show(piece));
  }

  readonly show: Show = (piece) => this.shown(piece, true, 0);

  /** Hides the masked fields, but looks for no repeats of their values. */
  readonly showByField: Show = (piece) => this.shown(piece, false, 0);

  /** The fields of that form of the message in which something is hidden, as the search box spells them. */
  maskedFields(other: Stored = this.stored): string[] {
    const fields = new Set<string>();
    const show = this.showIn(other);
    this.content(other, (piece) => {
      const shown = show(piece);
      if (shown !== undefined) fields.add(fieldOf(piece.place));
      return shown;
    });
    return [...fields];
  }

  /** Adds the values that are hidden in another form of the message. */
  include(content: Stored): Document {
    const { masks } = this;
    const { properties, body } = content;
    if (!this.seenProperties.has(properties)) {
      this.seenProperties.add(properties);
      const decoded = readProperties(properties);
      if (decoded) walkProperties(decoded, masks, (piece) => this.collect(piece, 0));
      else if (masks.hasHeaderMasks) this.collectOpaque({ text: properties.toString(), isWhole: true, isText: false });
    }
    const known = this.bodies.get(body);
    if (known) return known;

    const document = openDocument(content, this.types);
    const before = this.found;
    this.bodies.set(body, document);
    if (this.isOpaque(document)) this.collectOpaque(this.withoutError(content, document));
    else document.walk?.(document.text, topOf(masks, "body"), (piece) => this.collect(piece, 0));
    if (this.found > before) this.maskedBodies.add(body);
    return document;
  }

  /** Symfony writes the error into the body. Its words must not pass for content, or nothing of it would be left. */
  private withoutError({ properties, body }: Stored, document: Document): Document {
    const own = body === this.stored.body && document.isWhole ? this.ownBody : undefined;
    return own && own !== body ? openDocument({ properties, body: own }, this.types) : document;
  }

  /** Whether a mask might apply to a field of the body that cannot be found. */
  private isOpaque({ text, walk, isWhole, structure }: Document): boolean {
    const { masks } = this;
    if (!walk) return (text !== "" || !isWhole) && (masks.hasBodyMasks || (this.isEnvelope && masks.hasHeaderMasks));
    if (structure?.format !== "Protobuf") return false;
    return structure.protobufType ? masks.hasNumberedMasks : masks.hasNamedMasks;
  }

  /** A broken document in a header is more likely an error that quotes the body, which is treated as errors are. */
  private isOpaqueInner(place: Place, document: Document, depth: number): boolean {
    if (depth >= DEEPEST_INNER || !document.isWhole) return true;
    return !document.walk && (place.area === "body" ? this.masks.hasBodyMasks : place.position.mayHide);
  }

  /** The masks of the body hold for a document in a string too, as they do for the body inside an envelope. */
  private within(place: Place): Place {
    return { ...place, position: place.position.or(this.masks.roots.body) };
  }

  private collect({ place, syntax, written, isKey }: Piece, depth: number): undefined {
    if (isKey) return;
    const { isHidden } = place.position;
    if (isHidden) this.found++;
    const values: Value[] = isHidden ? syntax.valuesIn(written) : [{ text: syntax.read(written) }];
    for (const { text, key = place.step } of values) {
      if (isHidden) this.values.add(text, key);
      const document = this.inner.open(text);
      if (!document) continue;
      if (this.isOpaqueInner(place, document, depth)) this.collectOpaque(document);
      else document.walk?.(document.text, this.within(place), (piece) => this.collect(piece, depth + 1));
    }
  }

  private collectOpaque({ text, isWhole }: Document): void {
    this.found++;
    if (isWhole) this.values.addWordsOf(text);
    else this.values.addUnknown();
    // JSON that is broken or too large still gives up most of its values, which other fields may repeat.
    if (!/^\s*[[{]/.test(text)) return;
    walkJson(text, topOf(this.masks, "body"), ({ place, syntax, written }) => {
      if (place.position.isHidden) for (const { text } of syntax.valuesIn(written)) this.values.add(text);
      return undefined;
    });
  }

  private shown({ place, syntax, written, isKey }: Piece, findsRepeats: boolean, depth: number): string | undefined {
    if (place.position.isHidden) return MASKED;
    const text = syntax.read(written);
    const document = isKey ? undefined : this.inner.open(text);
    if (document && this.isOpaqueInner(place, document, depth)) return MASKED;
    if (document?.walk) {
      const show: Show = (piece) => this.shown(piece, findsRepeats, depth + 1);
      const masked = document.walk(document.text, this.within(place), writing(show));
      if (masked === document.text) return undefined;
      return document.isEncoded ? MASKED : masked;
    }
    if (!findsRepeats) return undefined;
    if (this.carriesMaskedBody(text)) return MASKED;
    const mayQuote = !isKey && place.area !== "property" && (/\s/.test(text) || namesError(place));
    const redacted = mayQuote ? this.values.error(text) : this.values.value(text);
    return redacted === text ? undefined : redacted;
  }

  private carriesMaskedBody(text: string): boolean {
    for (const body of this.maskedBodies) {
      // As text it takes a third of the bytes' length at least, and as Base64 in lines half as much again at most.
      if (text.length * 3 < body.length || text.length > body.length * 1.5 + 4) continue;
      if (body.equals(Buffer.from(text)) || body.equals(Buffer.from(text, "base64"))) return true;
    }
    return false;
  }

  /** A masked body is plain UTF-8, whatever it was packed in. A mark says so where its labels name another charset. */
  private maskBody(content: Stored, show: Show): Buffer {
    const { text, walk = walkText, isText, charset = "utf-8" } = this.include(content);
    const isHidden = this.hidesBodyOf(content);
    const masked = isHidden ? MASKED : walk(text, topOf(this.masks, "body"), writing(show));
    if (!isHidden && masked === text) return content.body;
    return Buffer.from(isHidden || !isText || charset === "utf-8" ? masked : `\ufeff${masked}`);
  }
}

const writing =
  (show: Show): Replace =>
  (piece) => {
    const shown = show(piece);
    return shown === undefined ? undefined : piece.syntax.write(shown);
  };

export const maskMessage = (masks: Masks, stored: Stored, types?: ProtobufTypes): MaskedMessage =>
  new MaskedMessage(masks, stored, types);
