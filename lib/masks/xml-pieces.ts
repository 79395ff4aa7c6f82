import { localName, XML_TOKEN } from "@/lib/codec/formats/xml";
import { decodeEntities } from "./escapes";
import { below, type Place, Splicer, type Syntax, type Walk } from "./pieces";

const ATTRIBUTE = /(?<=\s)([^\s=]+)\s*=\s*("[^"]*"|'[^']*')/g;
const CDATA = "<![CDATA[";

const isText = (token: string): boolean => !token.startsWith("<") || token.startsWith(CDATA);
const isNamespace = (name: string): boolean => /^xmlns(?::|$)/.test(name);
const escaped = (text: string): string => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const tokensOf = (xml: string): string[] => xml.match(XML_TOKEN) ?? [];

/** A tag stays as it is. */
const readToken = (token: string): string =>
  token.startsWith(CDATA) ? token.slice(CDATA.length, -3) : decodeEntities(token);
const readAttribute = (quoted: string): string => decodeEntities(quoted.slice(1, -1));

const TEXT: Syntax = {
  name: "XML text",
  read: (written) => tokensOf(written).map(readToken).join("").trim(),
  write: escaped,
  valuesIn: (written) =>
    tokensOf(written).flatMap((token) =>
      isText(token)
        ? { text: readToken(token) }
        : [...token.matchAll(ATTRIBUTE)].flatMap(([, name = "", value = ""]) =>
            isNamespace(name) ? [] : { text: readAttribute(value) },
          ),
    ),
};

const ATTRIBUTE_VALUE: Syntax = {
  name: "XML attribute",
  read: readAttribute,
  write: (text) => `"${escaped(text).replaceAll('"', "&quot;")}"`,
  valuesIn: (written) => [{ text: readAttribute(written) }],
};

/** A comment or a processing instruction. Either is written back as a comment. */
const REMARK: Syntax = {
  name: "XML remark",
  read: (written) => written.replace(/^<(?:!--|[?!])|(?:--|\?)?>$/g, ""),
  write: (text) => `<!--${text}-->`,
  valuesIn: () => [],
};

/** For a well-formed document without a DTD of its own. Its fields are those that a search gives it. */
export const walkXml: Walk = (text, top, replace) => {
  const splicer = new Splicer(text);
  const outer: Place[] = [];
  let current = top;
  /** Where the text that has not been visited yet begins. In a hidden element that is all its content. */
  let from = 0;
  let hiddenDepth = 0;

  const visit = (place: Place, syntax: Syntax, start: number, end: number): void =>
    splicer.put(start, end, replace({ place, syntax, written: text.slice(start, end) }));

  function enter(tag: string, at: number): Place {
    const place = below(current, localName(/^<([^\s/>]*)/.exec(tag)?.[1] ?? ""));
    // An element may be one of a list. And people leave the root element out of a path, as JSON has none.
    const position = place.position.child(null);
    place.position = outer.length === 0 ? position.or(top.position) : position;
    for (const { 0: whole, 1: name = "", 2: value = "", index } of tag.matchAll(ATTRIBUTE)) {
      const end = at + index + whole.length;
      if (!isNamespace(name)) visit(below(place, localName(name)), ATTRIBUTE_VALUE, end - value.length, end);
    }
    return place;
  }

  for (const { 0: token, index: at } of text.matchAll(XML_TOKEN)) {
    if (isText(token)) continue;
    const [closes, isRemark] = [token[1] === "/", token[1] === "!" || token[1] === "?"];
    const opens = !closes && !isRemark && !token.endsWith("/>");
    if (hiddenDepth > 0) hiddenDepth += Number(opens) - Number(closes);
    if (hiddenDepth > 0) continue;

    if (text.slice(from, at).trim()) visit(current, TEXT, from, at);
    from = at + token.length;
    if (closes) current = outer.pop() ?? top;
    else if (isRemark) {
      if (!token.startsWith("<?xml ")) visit(current, REMARK, at, from);
    } else {
      const place = enter(token, at);
      if (!opens) continue;
      outer.push(current);
      current = place;
      if (place.position.isHidden) hiddenDepth = 1;
    }
  }
  return splicer.result();
};
