// Says which values of a record go into the index, and under which paths.
import { isAscii, isUtf8 } from "node:buffer";
import { readsAsJson } from "@/lib/codec/body";
import { type Content, readContent } from "@/lib/codec/content";
import { gatherEvidence, reported } from "@/lib/codec/evidence";
import { fieldText } from "@/lib/codec/field-text";
import { asArray, asTable, type Field } from "@/lib/codec/fields";
import type { ProtobufTypes } from "@/lib/codec/formats/protobuf";
import { NO_PROPERTIES, type Properties, property, propertyText, readProperties } from "@/lib/codec/properties";
import type { Located } from "@/lib/masks/sight";
import { PROPERTIES } from "../syntax";
import { unescapeJson } from "../text";
import { type Columns, KIND, type Path } from "./columns";
import { addJson } from "./json-scanner";

export const SEARCHED_BODY_BYTES = 1024 * 1024;
const DEEPEST_HEADER = 8;

/**
 * `cut` and `unopened` hide some of a body's words and all of its fields. `broken` JSON hides only its fields.
 * `properties` hides all headers and properties. `masked` is a body that the masks hide whole.
 */
export type Gap = NonNullable<Content["gap"]> | "broken" | "properties" | "masked";

export interface CauseTexts {
  broker?: string;
  /** Its queue, exchange and message type. */
  facts: string[];
  errorType: string | null;
  /** The stretches of its error's pattern between the placeholders. */
  pattern: string[];
  /** What names the fields of its Protobuf bodies. */
  protobufTypes?: ProtobufTypes;
}

/** A record's latest arrival, with what is needed to mask it. */
export interface Document extends Omit<Located, "queue"> {
  id: number;
  /** In milliseconds since 1970. */
  at: number;
  cause: CauseTexts;
  routingKey: string;
  messageId: Buffer | null;
  errorMessage: Buffer | null;
  hasFramework: boolean;
  size: number;
  properties: Buffer;
  /** Only its first `SEARCHED_BODY_BYTES`. */
  body: Buffer;
  /** These two only in a masked copy. */
  unwrapped?: Unwrapped;
  isBodyHidden?: boolean;
}

/** What the consumer gets, which a framework may have put inside an envelope. */
interface Unwrapped {
  properties: Properties | undefined;
  body: Buffer;
}

export function unwrap({ hasFramework, properties, body, unwrapped }: Document): Unwrapped {
  if (unwrapped) return unwrapped;
  if (!hasFramework) return { properties: undefined, body };
  const evidence = gatherEvidence(
    { sourceQueue: null, exchange: "", routingKey: Buffer.alloc(0), properties, body },
    {},
  );
  const inner = reported(evidence, "unwrapped");
  return { properties: inner, body: inner ? evidence.body : body };
}

const wordsOf = ({ text }: Content): string => (/^\s*[[{]/.test(text) ? unescapeJson(text) : text);

/** The text in which a search looks for words of the body. */
export function bodyWords(document: Document): string {
  const { properties, body } = unwrap(document);
  const outer = body === document.body ? document.properties : undefined;
  return wordsOf(
    readContent(
      outer ?? properties?.bytes ?? document.properties,
      body,
      body.length,
      SEARCHED_BODY_BYTES,
      document.cause.protobufTypes,
    ),
  );
}

/** Whether reading the bytes as UTF-8 gives the body's text, if they are JSON at all. */
function isPlain(properties: Properties, body: Buffer): boolean {
  if (isAscii(body)) return true;
  const declared = `${propertyText(properties, "contentType")};${propertyText(properties, "contentEncoding") ?? ""}`;
  return /^[^;]*(?:;\s*(?:charset\s*=\s*)?(?:"?utf-?8"?)?)+$/i.test(declared) && isUtf8(body);
}

const addBytes = (path: Path, bytes: Buffer): void => path.add(KIND.text, bytes, 0, bytes.length);

/** Adds documents to the columns of one block, each to the row that is current. */
export class DocumentWriter {
  private readonly paths;
  private readonly places = new Int32Array(DEEPEST_HEADER + 1);

  constructor(private readonly columns: Columns) {
    const facts = columns.root("fact");
    this.paths = {
      id: facts.child("id"),
      routingKey: facts.child("key"),
      messageId: facts.child("messageId"),
      cause: facts.child("cause"),
      errorType: columns.root("error").child("type"),
      errorMessage: columns.root("error").child("message"),
      pattern: columns.root("pattern"),
      header: columns.root("header"),
      body: columns.root("body"),
      text: columns.root("text"),
      properties: Object.values(PROPERTIES).flatMap((name) =>
        name === "messageId" ? [] : { name, path: columns.root("property").child(name) },
      ),
    };
  }

  add(document: Document): void {
    const { paths } = this;
    const { cause, messageId, errorMessage } = document;
    paths.id.addText(String(document.id));
    paths.routingKey.addText(document.routingKey);
    if (messageId) addBytes(paths.messageId, messageId);
    if (errorMessage) addBytes(paths.errorMessage, errorMessage);
    if (cause.errorType !== null) paths.errorType.addText(cause.errorType);
    for (const fact of cause.facts) paths.cause.addText(fact);
    for (const stretch of cause.pattern) paths.pattern.addText(stretch);
    try {
      this.addContent(document);
    } catch {
      // One message that no reader expected must not stop the index. Searches say that it was left out.
      this.addGap("unopened");
    }
  }

  private addContent(document: Document): void {
    const outer = readProperties(document.properties) ?? NO_PROPERTIES;
    if (outer === NO_PROPERTIES) this.addGap("properties");
    this.addProperties(outer);
    const { properties, body } = unwrap(document);
    if (properties) this.addProperties(properties);
    if (document.isBodyHidden) {
      this.addGap("masked");
      return;
    }
    if (body === document.body) {
      this.addBody(outer, body, document.size, document.cause);
      return;
    }
    this.paths.text.addText(wordsOf(readContent(outer.bytes, document.body, document.size, SEARCHED_BODY_BYTES)));
    this.addBody(properties ?? outer, body, body.length, document.cause);
  }

  private addProperties(properties: Properties): void {
    for (const { name, path } of this.paths.properties) {
      const field = property(properties, name);
      if (field) this.addField(path, field);
    }
    for (const header of properties.headers) this.addField(this.paths.header.child(header.name), header);
  }

  private addField(path: Path, field: Field): void {
    const { places } = this;
    if (field.type === "string" || field.type === "bytes") {
      path.add(KIND.text, field.bytes, field.from, field.end, places);
      return;
    }
    const entries = path.steps.length <= DEEPEST_HEADER ? asTable(field) : null;
    const items = path.steps.length <= DEEPEST_HEADER ? asArray(field) : null;
    if (!entries && !items) path.addText(fieldText(field).text, KIND.literal, places);
    else if (field.from === field.end) path.addText(entries ? "{}" : "[]", KIND.implied, places);
    for (const entry of entries ?? []) this.addField(path.child(entry.name), entry);
    items?.forEach((item, index) => {
      places[path.arrays] = index;
      this.addField(path.child(null), item);
    });
  }

  private addBody(properties: Properties, body: Buffer, size: number, cause: CauseTexts): void {
    const { paths } = this;
    if (size === 0) return;
    if (body.length === size && isPlain(properties, body) && addJson(paths.body, body)) return;
    const content = readContent(properties.bytes, body, size, SEARCHED_BODY_BYTES, cause.protobufTypes);
    const { text, fields, gap } = content;
    if (!gap && fields === null && addJson(paths.body, Buffer.from(text))) return;
    paths.text.addText(wordsOf(content));
    if (gap) this.addGap(gap);
    else if (
      fields === null ? readsAsJson(text, false) : /^\s*[[{]/.test(fields) && !addJson(paths.body, Buffer.from(fields))
    )
      this.addGap("broken");
  }

  private addGap(gap: Gap): void {
    this.columns.root("gap").addText(gap);
  }
}
