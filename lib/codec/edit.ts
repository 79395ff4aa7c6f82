import { isUtf8 } from "node:buffer";
import { z } from "zod";
import { invalid } from "@/lib/support/errors";
import { isJson } from "@/lib/support/json";
import { looksLikeBase64 } from "./base64";
import { openBody, readableText, readsAsJson } from "./body";
import { encodeText } from "./charset";
import { CODECS } from "./compression";
import { fieldText, parseField } from "./field-text";
import { fitsShortString } from "./field-writers";
import { FIELD_TYPES, type FieldType, find } from "./fields";
import { isMessage } from "./formats/protobuf-wire";
import { type InspectedField, inspectEntry } from "./inspect";
import { parameters, readLabels } from "./labels";
import { NO_PROPERTIES, readProperties, rewriteProperties } from "./properties";
import { isAlwaysRemoved } from "./removed-headers";
import { declaredFormat } from "./structure";
import type { Outgoing } from "./types";

export const MAX_EDIT_BYTES = 1024 * 1024;

const headerName = z.string().refine(fitsShortString, "A header's name is at most 255 bytes long.");

export const editSchema = z.object({
  body: z.string().max(MAX_EDIT_BYTES, "An edited body is at most 1 MB.").optional(),
  headers: z
    .array(
      z.discriminatedUnion("action", [
        z.object({
          action: z.literal("set"),
          name: headerName.min(1, "A header needs a name."),
          type: z.enum(Object.keys(FIELD_TYPES) as FieldType[]),
          value: z.string().max(MAX_EDIT_BYTES),
        }),
        z.object({ action: z.literal("remove"), name: z.string() }),
      ]),
    )
    .max(1000)
    .optional(),
});

export type Edit = z.infer<typeof editSchema>;

export interface EditableHeader {
  name: string;
  type: FieldType;
  /** A byte array is in hex; a table or an array is JSON. */
  value: string;
  /** Why the value cannot be edited in place, if so. It can still be removed or replaced. */
  locked: string | null;
}

export interface EditableMessage {
  body: { editable: true; text: string; json: boolean } | { editable: false; reason: string };
  headers: EditableHeader[];
}

export type Content = Pick<Outgoing, "properties" | "body">;

export function editableMessage(outgoing: Content): EditableMessage {
  const headers = readProperties(outgoing.properties)?.headers ?? [];
  return {
    body: editableBody(outgoing),
    headers: headers.map((header) => {
      const value = shownValue(inspectEntry(header));
      return { name: header.name, type: header.type, value, locked: whyLocked(header.type, fieldText(header).hex) };
    }),
  };
}

/** Whatever the edit does not change keeps its bytes. Later changes to a header replace earlier ones. */
export function applyEdit(outgoing: Content, edit: Edit): Content {
  return {
    properties: edit.headers?.length ? editHeaders(outgoing, edit.headers) : outgoing.properties,
    body: edit.body === undefined ? outgoing.body : editBody(outgoing, edit.body),
  };
}

/** A body that can be written back as it came: in the same charset, compression and Base64. */
interface OpenedText {
  text: string;
  json: boolean;
  base64: boolean;
  /** Throws a Problem when the charset lacks one of the characters. */
  close(text: string): Buffer;
}

/** Nearly every body is plain JSON in UTF-8, and this tells so in a fraction of the time that opening one takes. */
export function plainJsonOf({ properties, body }: Content): string | undefined {
  if ((body[0] !== 0x7b && body[0] !== 0x5b) || !isUtf8(body)) return undefined;
  const { contentTypes, encodings } = readLabels(readProperties(properties) ?? NO_PROPERTIES);
  const charsets = [...parameters(contentTypes, /charset\s*=\s*"?([\w.:-]+)/i), ...encodings];
  const text = charsets.every((name) => /^utf-?8$/i.test(name)) ? body.toString() : "";
  return isJson(text) ? text : undefined;
}

/** The body's text, or else a sentence that says why it cannot be changed. */
export function openText(content: Content, maxBytes: number): OpenedText | string {
  const { properties, body } = content;
  const plain = body.length <= maxBytes && plainJsonOf(content);
  if (plain) return { text: plain, json: true, base64: false, close: (edited) => Buffer.from(edited) };
  const opened = openBody(properties, body, body.length, maxBytes);
  const { decoded, compression, base64 } = opened;
  const text = readableText(opened);
  const format =
    declaredFormat(opened.labels) ?? (text?.startsWith("\n") && isMessage(opened.bytes) ? "Protobuf" : null);
  if (opened.unopened) return `${opened.unopened}.`;
  // Such a body can look like text, but holds lengths that an edit would leave wrong.
  if (format && format !== "XML" && !(text !== null && readsAsJson(text, opened.complete)))
    return `The body is ${format}, which is binary.`;
  if (text === null || !decoded) return "The body is binary, not text.";
  if (!opened.complete) return `The body is larger than ${maxBytes / 2 ** 20} MB, or its compressed data ends early.`;
  if (compression && !CODECS[compression].close) return `Nixie can open ${compression}, but cannot write it.`;
  if (base64 && !isPlainBase64(body.toString("latin1")))
    return "The body is Base64 with line breaks, without padding or in the URL alphabet, which Nixie does not write.";
  if (!encodeText(text, decoded)?.equals(opened.bytes))
    return `The body would not be written back unchanged in its charset, ${decoded.charset}.`;

  const close = (edited: string): Buffer => {
    const bytes = encodeText(edited, decoded);
    if (!bytes) throw invalid("body", `The text has characters that the body's charset, ${decoded.charset}, lacks.`);
    const packed = (compression && CODECS[compression].close?.(bytes)) || bytes;
    return base64 ? Buffer.from(packed.toString("base64")) : packed;
  };
  return { text, json: isJson(text), base64, close };
}

function editableBody(content: Content): EditableMessage["body"] {
  const opened = openText(content, MAX_EDIT_BYTES);
  if (typeof opened === "string") return { editable: false, reason: opened };
  return { editable: true, text: opened.text, json: opened.json };
}

function editBody(outgoing: Content, text: string): Buffer {
  const opened = openText(outgoing, MAX_EDIT_BYTES);
  if (typeof opened === "string") throw invalid("body", `${opened} It cannot be edited.`);
  if (opened.text === text) return outgoing.body;
  // A script may send the Base64 itself, which must not be encoded twice.
  return opened.base64 && looksLikeBase64(Buffer.from(text)) ? Buffer.from(text) : opened.close(text);
}

const isPlainBase64 = (text: string): boolean => Buffer.from(text, "base64").toString("base64") === text;

function editHeaders(outgoing: Content, changes: NonNullable<Edit["headers"]>): Buffer {
  const properties = readProperties(outgoing.properties);
  if (!properties)
    throw invalid("headers", "The message's properties cannot be decoded, so its headers cannot be edited.");
  const set = new Map<string, Buffer>();
  const removed = new Set<string>();
  for (const change of new Map(changes.map((change) => [change.name, change])).values()) {
    const { name } = change;
    const path = `headers.${name}`;
    const current = find(properties.headers, name);
    if (change.action === "remove") removed.add(name);
    else if (isAlwaysRemoved(name)) throw invalid(path, `${name} cannot be set, because a requeue removes it.`);
    else if (current?.type !== change.type || shownValue(inspectEntry(current)) !== change.value) {
      set.set(name, parseField(change.type, change.value, path));
    }
  }
  return rewriteProperties(properties, { set, remove: (name) => removed.has(name) });
}

function whyLocked(type: FieldType, hex: boolean): string | null {
  if (type === "table" || type === "array") return "Editing it as JSON would change the types inside it.";
  return type === "string" && hex ? "It is not UTF-8, and is shown as hex." : null;
}

const shownValue = (field: InspectedField): string => (field.children ? nestedText(field) : field.value);

function nestedText({ type, value, children }: InspectedField): string {
  if (children && type === "array") return `[${children.map(nestedText).join(", ")}]`;
  if (children) return `{${children.map((child) => `${JSON.stringify(child.name)}: ${nestedText(child)}`).join(", ")}}`;
  if (type === "void") return "null";
  return ["string", "bytes", "table", "array"].includes(type) ? JSON.stringify(value) : value;
}
