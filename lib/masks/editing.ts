import type { Actor } from "@/lib/access/permissions";
import { applyEdit, type Content, type Edit, type EditableMessage, editableMessage } from "@/lib/codec/edit";
import type { Stored } from "./documents";
import { type Edited, type EditOptions, HIDDEN_WHOLE, MaskedEdit } from "./edit";
import { recordReveal } from "./reveal";
import { type Located, type Shown, sightOf } from "./sight";

/** A message in somebody's editor. They get its masked copy, and what they make of that is turned back into real bytes. */
export class Editing extends MaskedEdit {
  constructor(
    private readonly subject: string,
    private readonly seen: Shown,
    private readonly content: Stored,
    options: EditOptions,
  ) {
    super(seen.message, content, options);
  }

  async editable(): Promise<EditableMessage> {
    const { seen, content } = this;
    if (seen.reveals) await recordReveal(seen.sight.actor, this.subject);
    const real = editableMessage(content);
    if (!this.isMasked) return real;
    const { body, headers } = editableMessage(this.shown);
    if (this.isBodyHidden) return { headers, body: { editable: false, reason: HIDDEN_WHOLE } };
    // The masked copy of a binary format is JSON, which does not make the body editable.
    return { headers, body: real.body.editable ? body : real.body };
  }

  apply(edit: Edit): Edited {
    return this.restore(this.change(edit));
  }

  /** The masked copy with the edit made to it. */
  change(edit: Edit): Content {
    return applyEdit(this.shown, edit);
  }

  value(text: string): string {
    return this.seen.message.value(text);
  }
}

/** `content` is what an edit starts from. `from` is the arrival that it was made of, where that differs. */
export async function openForEditing(
  actor: Actor,
  subject: string,
  content: Stored,
  { from = content, ...options }: EditOptions & { from?: Located } = {},
): Promise<Editing> {
  return new Editing(subject, (await sightOf(actor)).look(from), content, options);
}
