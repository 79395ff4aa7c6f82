import { SaxesParser } from "saxes";
import { collector, type Growth, type Tree } from "./tree";

interface Element {
  name: string;
  text: string;
  members: Map<string, Tree>;
  add(name: string, value: Tree): void;
}

const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;

/** A colon in a path would end the field's name in a search, and prefixes differ from sender to sender. */
export const localName = (name: string): string => name.slice(name.indexOf(":") + 1);
const value = (text: string): string => (NUMBER.test(text) ? text : JSON.stringify(text));

function element(name: string): Element {
  const members = new Map<string, Tree>();
  return { name, text: "", members, add: collector(members) };
}

/**
 * Attributes and child elements alike become members. An element that has text as well is a list of the two, so that
 * `<total currency="EUR">5</total>` gives both `total` and `total.currency`.
 * The parser reads no DTD, so it neither fetches nor expands entities: it refuses a document that uses its own.
 */
export function readXml(text: string, complete: boolean, growth: Growth): void {
  const document = element("");
  const open = [document];
  const current = (): Element => open.at(-1) ?? document;

  function close(): void {
    const { name, members, text } = open.pop() ?? document;
    const own = text.trim();
    current().add(name, members.size === 0 ? value(own) : own ? [value(own), members] : members);
    growth.attachRoot(document.members);
  }
  function addText(more: string): void {
    current().text += more;
  }

  const parser = new SaxesParser({ position: false });
  parser.on("opentag", ({ name, attributes }) => {
    growth.count(open.length, name);
    open.push(element(localName(name)));
    for (const [key, text] of Object.entries(attributes)) {
      growth.count(open.length, key);
      if (!/^xmlns(?::|$)/.test(key)) current().add(localName(key), value(text));
    }
  });
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("closetag", close);
  try {
    parser.write(text.trimStart());
    if (complete) parser.close();
  } finally {
    while (open.length > 1) close();
  }
}

/** A comment, a CDATA section, an instruction, a tag or text. */
export const XML_TOKEN = /<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|<[^"'>]*(?:(?:"[^"]*"|'[^']*')[^"'>]*)*>|[^<]+/gs;

/** Breaks a well-formed document that came in one line between its tags. Any other keeps its own layout. */
export function indentXml(text: string, maxLength: number): string {
  if (/>[ \t\r]*\n\s*</.test(text.replace(/^\s*<\?xml[^>]*>/, "")) || text.includes("<!DOCTYPE")) return text;
  let result = "";
  let depth = 0;
  let previous: "open" | "text" | "other" = "text";
  for (const [piece] of text.replace(/^\s*(<\?xml[^>]*>)\s*/, "$1").matchAll(XML_TOKEN)) {
    const isText = !piece.startsWith("<") || piece.startsWith("<![CDATA[");
    const closes = piece.startsWith("</");
    const opens = !isText && !/^<[/!?]/.test(piece) && !piece.endsWith("/>");
    if (closes) depth--;
    if (!isText && previous !== "text" && !(closes && previous === "open")) result += `\n${"  ".repeat(depth)}`;
    result += piece;
    if (result.length > maxLength) return text;
    if (opens) depth++;
    previous = isText ? "text" : opens ? "open" : "other";
  }
  return result;
}
