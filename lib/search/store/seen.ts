// A record as somebody sees it. It is made by the code that shows messages, so a search finds what is shown and no more.
import type { ProtobufTypes } from "@/lib/codec/formats/protobuf";
import { NO_PROPERTIES, readProperties } from "@/lib/codec/properties";
import { onOneLine } from "@/lib/codec/word-pattern";
import { type MaskedMessage, maskMessage } from "@/lib/masks/message";
import { MASKED } from "@/lib/masks/placeholders";
import { quotedContent } from "@/lib/masks/quotes";
import type { Located } from "@/lib/masks/sight";
import { type Lens, seesAll, seesBodies } from "../lens";
import { type Document, unwrap } from "./document";

const NO_CONTENT = { properties: NO_PROPERTIES.bytes, body: Buffer.alloc(0), size: 0, hasFramework: false };

/** Gives the text of any error of that message as it looks through the lens. */
export function errorHider(
  lens: Lens,
  message: MaskedMessage,
  stored: Located,
  types?: ProtobufTypes,
): (error: string) => string {
  return (error) =>
    seesBodies(lens) ? message.error(error) : quotedContent(stored, types, stored.hints).error(message.error(error));
}

/** The pattern is made of the error's own words, so it cannot stay when some of those are hidden. */
function withError(document: Document, hide: (error: string) => string): Document {
  const error = document.errorMessage?.toString();
  const shown = error && hide(error);
  if (!shown || shown === error) return document;
  return { ...document, errorMessage: Buffer.from(shown), cause: { ...document.cause, pattern: [onOneLine(shown)] } };
}

/** An envelope is opened first, since it may not open once it is masked. */
function maskedContent(document: Document, message: MaskedMessage): Partial<Document> {
  const { properties, body } = message.content(document);
  const outer = { properties, body, size: body === document.body ? document.size : body.length };
  const opened = unwrap(document);
  if (!opened.properties) return { ...outer, hasFramework: false, isBodyHidden: message.isBodyHidden };
  const inner = { properties: opened.properties.bytes, body: opened.body };
  const masked = message.content(inner);
  return {
    ...outer,
    unwrapped: {
      properties: readProperties(masked.properties) ?? NO_PROPERTIES,
      body: opened.body === document.body ? body : masked.body,
    },
    isBodyHidden: message.hidesBodyOf(inner),
  };
}

function see(document: Document, lens: Lens): Document {
  const { masks } = lens;
  const { protobufTypes } = document.cause;
  const message = maskMessage(masks, document, protobufTypes);
  if (seesBodies(lens) && !message.hidesAnything && !masks.hides("property", ["messageId"])) return document;
  const { cause, ...rest } = withError(document, errorHider(lens, message, document, protobufTypes));
  return {
    ...rest,
    cause: {
      ...cause,
      facts: cause.facts.map((fact) => message.value(fact)),
      errorType: cause.errorType && message.value(cause.errorType),
    },
    routingKey: message.value(document.routingKey),
    messageId: document.messageId && Buffer.from(message.messageId(document.messageId.toString())),
    ...(seesBodies(lens) ? maskedContent(document, message) : NO_CONTENT),
  };
}

/** The very same document when nothing in it is hidden. */
export function seenThrough(lens: Lens, document: Document): Document {
  if (seesAll(lens)) return document;
  try {
    return see(document, lens);
  } catch {
    // One message that no reader expected must neither stop the index nor be shown whole.
    const hidden = withError(document, () => MASKED);
    return { ...hidden, ...NO_CONTENT, routingKey: MASKED, messageId: null, isBodyHidden: true };
  }
}
