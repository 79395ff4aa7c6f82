import { z } from "zod";
import { type Actor, can } from "@/lib/access/permissions";
import { readSetting, writeSetting } from "@/lib/db/settings";
import type { Transaction } from "@/lib/db/sql";
import { Masks, NO_MASKS } from "./masks";

const SETTING = "masks";

const storedSchema = z.object({ fields: z.array(z.string()), revision: z.int() }).default({ fields: [], revision: 0 });

let cached = NO_MASKS;

/** Asks the database each time, so that a new mask holds at once in every process. */
export async function loadMasks(tx?: Transaction): Promise<Masks> {
  const { fields, revision } = await readSetting(SETTING, storedSchema, tx);
  // A revision can come again with other fields, after a rollback or a restore.
  const isSame = revision === cached.revision && fields.join("\0") === cached.fields.join("\0");
  if (!isSame) cached = new Masks(fields, revision);
  return cached;
}

/** The masks that hold for somebody. */
export const masksFor = async (actor: Actor, tx?: Transaction): Promise<Masks> =>
  can(actor, "unmasked") ? NO_MASKS : loadMasks(tx);

export const storeMasks = (fields: string[], revision: number, tx: Transaction): Promise<void> =>
  writeSetting(SETTING, { fields, revision }, tx);
