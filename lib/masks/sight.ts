// What one person is shown of a message. Whatever reads stored content for people goes through here.
import { type Actor, can } from "@/lib/access/permissions";
import { type BodyView, previewBody, viewBody } from "@/lib/codec/body-view";
import { type Difference, differenceBetween } from "@/lib/codec/difference";
import type { ProtobufTypes } from "@/lib/codec/formats/protobuf";
import { type Inspection, inspectMessage } from "@/lib/codec/inspect";
import { NO_PROPERTIES } from "@/lib/codec/properties";
import type { SourceHints } from "@/lib/codec/types";
import type { TypesOfQueue } from "@/lib/protobuf/choice";
import { loadProtobufTypes } from "@/lib/protobuf/loader";
import type { Stored } from "./documents";
import { type Masks, NO_MASKS } from "./masks";
import { asArrival, type MaskedMessage, maskMessage } from "./message";
import { MASKED } from "./placeholders";
import { quotedContent } from "./quotes";
import type { Redactor } from "./redactor";
import { loadMasks } from "./store";

/** A message, with what is needed to read it. */
export interface Located extends Stored {
  /** The queue that it failed in. */
  queue?: string | null;
  hints?: SourceHints;
}

export class Sight {
  /** The masks that hold for this person, and those that hold only for others. One of the two is empty. */
  readonly masks: Masks;
  readonly lifted: Masks;
  readonly seesBodies: boolean;

  constructor(
    readonly actor: Actor,
    all: Masks,
    readonly typesOf: TypesOfQueue,
  ) {
    [this.masks, this.lifted] = can(actor, "unmasked") ? [NO_MASKS, all] : [all, NO_MASKS];
    this.seesBodies = can(actor, "bodies");
  }

  get seesAll(): boolean {
    return this.seesBodies && this.masks.isEmpty;
  }

  look(stored: Located): Shown {
    return new Shown(this, stored);
  }
}

export async function sightOf(actor: Actor): Promise<Sight> {
  const [masks, typesOf] = await Promise.all([loadMasks(), loadProtobufTypes()]);
  return new Sight(actor, masks, typesOf);
}

/** Text that may be absent stays absent. */
type Hide = <Text extends string | null>(text: Text) => Text;
const hiding = (hide: (text: string) => string): Hide => ((text) => (text === null ? null : hide(text))) as Hide;

/** One message in somebody's sight. */
export class Shown {
  readonly message: MaskedMessage;
  private readonly types: ProtobufTypes;
  private others?: MaskedMessage;
  private quotes?: Redactor;

  constructor(
    readonly sight: Sight,
    readonly stored: Located,
  ) {
    this.types = sight.typesOf(stored.queue ?? null);
    this.message = maskMessage(sight.masks, stored, this.types);
  }

  /** The message under the masks that do not hold for this person. */
  get forOthers(): MaskedMessage {
    this.others ??= maskMessage(this.sight.lifted, this.stored, this.types);
    return this.others;
  }

  /** It has values that this person sees and others do not, so showing it is audited. */
  get reveals(): boolean {
    return this.forOthers.hidesAnything;
  }

  /** The same, counting another form of it too. */
  revealsIn(other: Stored): boolean {
    if (!this.sight.lifted.isEmpty) this.forOthers.include(other);
    return this.reveals;
  }

  private quoted(): Redactor | undefined {
    if (!this.sight.seesBodies) this.quotes ??= quotedContent(this.stored, this.types, this.stored.hints);
    return this.quotes;
  }

  /** For a consumer's error or stack trace. */
  readonly error = hiding((text) => {
    const masked = this.message.error(text);
    return this.quoted()?.error(masked) ?? masked;
  });

  /** For a sentence of Nixie's or the broker's, which may name a key or a property but never quotes the body. */
  readonly remark = hiding((text) => {
    const masked = this.message.value(text);
    return this.quoted()?.value(masked) ?? masked;
  });

  /** For a routing key or a type, which whoever may list messages sees. */
  readonly name = hiding((text) => this.message.value(text));

  readonly messageId = hiding((text) => this.message.messageId(text));

  /** The masked copy of a body, or nothing when the body is shown as it is. */
  maskedBody(content: Stored = this.stored): Buffer | undefined {
    const { body } = this.message.content(content);
    return body === content.body ? undefined : body;
  }

  preview(): string {
    const { properties, body, size = body.length } = this.stored;
    const masked = this.maskedBody();
    if (!masked) return previewBody(properties, body, size, this.types);
    return previewBody(NO_PROPERTIES.bytes, masked, masked.length);
  }

  view(content: Stored = this.stored): BodyView {
    const { properties, body, size = body.length } = content;
    const real = viewBody(properties, body, size, this.types);
    const masked = this.maskedBody(content);
    if (!masked) return real;
    // How the body was packed is no secret, though its masked copy is plain text.
    const { readAs, protobufType, charset, compression, base64 } = real;
    return {
      ...viewBody(NO_PROPERTIES.bytes, masked, masked.length),
      readAs,
      protobufType,
      charset,
      compression,
      base64,
    };
  }

  inspect(): Inspection {
    const { message, stored } = this;
    const mask = message.hidesAnything ? (properties: Buffer) => message.properties(properties) : undefined;
    const inspection = inspectMessage(asArrival(stored), stored.hints ?? {}, mask);
    const path = inspection.path.map((step) => ({ ...step, routingKeys: step.routingKeys.map(this.name) }));
    if (!this.sight.seesBodies)
      return { ...inspection, path, properties: [], headers: [], unwrapped: null, undecodable: null, stackTrace: null };
    const { undecodable, stackTrace } = inspection;
    return {
      ...inspection,
      path,
      undecodable: undecodable && mask ? MASKED : undecodable,
      stackTrace: this.error(stackTrace),
    };
  }

  /** Between two forms of the message. A change to a hidden value does not show. */
  difference(before: Stored, after: Stored): Difference {
    // Each is also masked by what is hidden in the other.
    if (!this.sight.masks.isEmpty) for (const content of [before, after]) this.message.include(content);
    return differenceBetween(this.message.content(before), this.message.content(after));
  }
}
