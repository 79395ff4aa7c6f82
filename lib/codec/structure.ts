import { type OpenedBody, readableText, readsAsJson } from "./body";
import { readCbor } from "./formats/cbor";
import { readMessagePack } from "./formats/message-pack";
import { type ProtobufTypes, readProtobuf } from "./formats/protobuf";
import { type Growth, growTree, type Tree, writeJson } from "./formats/tree";
import { readXml } from "./formats/xml";
import type { Labels } from "./labels";

export type Format = "XML" | "MessagePack" | "CBOR" | "Protobuf";

/** The fields of a body that is not JSON. */
export interface Structure {
  format: Format;
  json: string;
  /** These are only the first of its fields. */
  cut: boolean;
  /** Nothing but its bytes spoke for the format. */
  guessed: boolean;
  protobufType: string | null;
}

interface Reading {
  structure: Structure | null;
  /** The format that the body claims to be in, when it cannot be read as that. */
  unparsed: Format | null;
}

const NOTHING: Reading = { structure: null, unparsed: null };

const MEDIA_TYPES: [Format, RegExp][] = [
  ["XML", /^[^;]*[/+]xml\s*(?:;|$)/i],
  ["MessagePack", /^[^;]*(?:msgpack|messagepack)/i],
  ["CBOR", /^[^;]*[/+-]cbor\s*(?:;|$)/i],
  ["Protobuf", /^[^;]*(?:protobuf|[/+-]proto\s*(?:;|$))/i],
];

export function declaredFormat({ contentTypes }: Labels): Format | undefined {
  return contentTypes.flatMap((type) => MEDIA_TYPES.find(([, pattern]) => pattern.test(type))?.[0] ?? [])[0];
}

export function readStructure(opened: OpenedBody, types?: ProtobufTypes): Reading {
  const { labels, bytes, complete, decoded } = opened;
  if (opened.unopened || bytes.length === 0) return NOTHING;
  const text = readableText(opened);
  const declared = declaredFormat(labels) ?? (text?.startsWith("<?xml") ? "XML" : undefined);
  const type = labels.typeNames.map((name) => types?.named(name)).find(Boolean) ?? types?.ofQueue;

  const readers: Record<Format, (growth: Growth) => void> = {
    XML: (growth) => readXml(text ?? "", complete, growth),
    MessagePack: (growth) => readMessagePack(bytes, growth),
    CBOR: (growth) => readCbor(bytes, growth),
    Protobuf: (growth) => readProtobuf(bytes, complete, type, types, growth),
  };
  const attempt = (format: Format): Structure | null => {
    // The XML reader knows where it was cut. To the others, the end of a body that was cut is an error like any other.
    const grown = growTree(readers[format], complete || format === "XML");
    const protobufType = format === "Protobuf" && type ? type.fullName.slice(1) : null;
    const guessed = !declared && !protobufType && format !== "XML";
    const cut = !complete || grown?.cut === true;
    if (!grown || (guessed && !isConvincing(grown.tree, cut))) return null;
    return { format, json: writeJson(grown.tree), cut, guessed, protobufType };
  };

  if (declared) {
    // A client's default content type often stays on a body that is JSON.
    if (text !== null && readsAsJson(text, complete)) return NOTHING;
    const structure = attempt(declared);
    return { structure, unparsed: structure ? null : declared };
  }
  for (const format of candidates(text, decoded?.guessed === true, type !== undefined)) {
    const structure = attempt(format);
    if (structure) return { structure, unparsed: null };
  }
  return NOTHING;
}

/** The formats that an unlabelled body may be in, likeliest first. */
function candidates(text: string | null, charsetGuessed: boolean, hasType: boolean): Format[] {
  if (text === null) return hasType ? ["Protobuf", "MessagePack", "CBOR"] : ["MessagePack", "CBOR", "Protobuf"];
  if (/^\s*<[?!\p{L}_]/u.test(text)) return ["XML"];
  // A Protobuf message that starts with a string in field 1 starts with a line feed, and may have no other control.
  if (hasType && (charsetGuessed || text.startsWith("\n"))) return ["Protobuf"];
  return charsetGuessed ? ["MessagePack", "CBOR"] : [];
}

/** Most bytes are a valid scalar, and most runs of bytes a valid start, so neither proves a format. */
function isConvincing(tree: Tree, cut: boolean): boolean {
  if (typeof tree === "string") return false;
  if (Array.isArray(tree)) return !cut && tree.length > 0;
  const [firstName] = tree.keys();
  return firstName !== undefined && (!cut || /^(?!true|false|null)[A-Za-z_$@][\w$-]+$/.test(firstName));
}
