// For headers that are kept as JSON before they are in any message, as those of an announcement are.
import { isDeepStrictEqual } from "node:util";
import { type Actor, can } from "@/lib/access/permissions";
import { NO_PROPERTIES } from "@/lib/codec/properties";
import { invalid } from "@/lib/support/errors";
import { Masks } from "./masks";
import { maskMessage } from "./message";
import { hasPlaceholder } from "./placeholders";
import { recordBrowsing } from "./reveal";
import { loadMasks } from "./store";

type Headers = Record<string, unknown>;

/** They are masked as an envelope's headers are. Gives the very same object when nothing in it is hidden. */
async function loadMasker(): Promise<(headers: Headers) => Headers> {
  const masks = new Masks((await loadMasks()).fields.filter((field) => /^header\./i.test(field)));
  return (headers) => {
    const message = maskMessage(masks, {
      properties: NO_PROPERTIES.bytes,
      body: Buffer.from(JSON.stringify({ headers })),
    });
    if (!message.hidesAnything) return headers;
    return message.isBodyHidden ? {} : JSON.parse(message.content().body.toString()).headers;
  };
}

/** Each holder with its headers as that person may see them. `subject` is for the audit log. */
export async function withShownHeaders<Holder extends { headers: Headers }>(
  actor: Actor,
  subject: string,
  holders: Holder[],
): Promise<Holder[]> {
  const mask = await loadMasker();
  if (!can(actor, "unmasked")) return holders.map((holder) => ({ ...holder, headers: mask(holder.headers) }));
  if (holders.some(({ headers }) => mask(headers) !== headers)) await recordBrowsing(actor, subject);
  return holders;
}

/** A placeholder that was copied from another announcement would be sent as it is. */
export function refusePlaceholders(actor: Actor, headers: Headers): void {
  if (can(actor, "unmasked") || !hasPlaceholder(JSON.stringify(headers))) return;
  const text =
    "Headers with a masked value can be kept, but not changed or copied. Type a value in place of each [masked].";
  throw invalid("headers", text);
}

/** The headers to save. Those that come back just as they were shown stand for the `stored` ones. */
export async function realHeaders(actor: Actor, given: Headers, stored: Headers = {}): Promise<Headers> {
  if (!can(actor, "unmasked") && isDeepStrictEqual(given, (await loadMasker())(stored))) return stored;
  refusePlaceholders(actor, given);
  return given;
}
