import { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import { type Actor, requirePermission } from "@/lib/access/permissions";
import { recordReveal } from "@/lib/masks/reveal";
import { type Sight, sightOf } from "@/lib/masks/sight";
import { filterSchema } from "@/lib/records/filter-schema";
import { withSelection } from "@/lib/records/selection";
import { attachment } from "@/lib/support/attachment";
import { callerScope, withinScope } from "@/lib/support/caller";
import { CSV_TYPE } from "@/lib/support/csv";
import { Problem } from "@/lib/support/errors";
import { formatFileTime, formatNumber } from "@/lib/support/format";
import { idSchema } from "@/lib/support/schemas";
import type { ExportContents } from "./export-contents";
import { writeCsv } from "./export-csv";
import { writeNdjson } from "./export-ndjson";
import { writeZip } from "./export-zip";
import { freezeSet } from "./frozen-set";

const FORMATS = {
  zip: { type: "application/zip", write: writeZip },
  csv: { type: CSV_TYPE, write: writeCsv },
  ndjson: { type: "application/x-ndjson", write: writeNdjson },
};

export const exportQuerySchema = filterSchema
  .extend({
    format: z.enum(["zip", "csv", "ndjson"]),
    state: filterSchema.shape.state.unwrap().optional(),
    /** Comma-separated. */
    ids: z
      .string()
      .transform((list) => list.split(",").map((id) => id.trim()))
      .pipe(z.array(idSchema))
      .optional(),
  })
  .refine(({ format, ids, ...filter }) => !ids || Object.keys(filter).length === 0, {
    path: ["ids"],
    error: 'Give either "ids" or a filter.',
  });

/** One entry for an export, made before the first masked value in it is written. */
function revealAuditor({ actor, lifted }: Sight, subject: string, format: string): ExportContents["admit"] {
  let isDue = !lifted.isEmpty;
  // The file is written after the request has been answered.
  const scope = callerScope();
  return async (shown) => {
    if (!isDue || !shown.reveals) return;
    isDue = false;
    await withinScope(scope, () => recordReveal(actor, subject, { format }));
  };
}

export async function exportRecords(actor: Actor, request: z.output<typeof exportQuerySchema>): Promise<Response> {
  const { format, ids, ...filter } = request;
  requirePermission(actor, "bodies");
  const { set, scope, omitted } = await withSelection(
    ids ? { ids } : { filter },
    "failed",
    actor,
    async (selected) => ({
      ...selected,
      set: await freezeSet(selected.tx, selected.rows),
    }),
  );
  if (ids && set.count === 0) throw new Problem(404, "No message has any of these ids.", "ids");
  const missing = ids ? new Set(ids.map(BigInt)).size - set.count : 0;
  if (missing > 0) omitted.push(`${formatNumber(missing)} of the given ids named no message.`);
  const about = [{ broker: filter.broker ?? null, queue: filter.queue ?? null }];
  await recordAudit(actor, {
    action: "messages.export",
    subject: scope,
    about,
    detail: { format, count: set.count, ids },
  });

  const { type, write } = FORMATS[format];
  const sight = await sightOf(actor);
  const isMasked = !sight.masks.isEmpty;
  const marks = (isMasked ? "-masked" : "") + (omitted.length > 0 ? "-partial" : "");
  const name = `nixie-messages-${formatFileTime(new Date())}${marks}.${format}`;
  const response = attachment(name, type, write({ sight, admit: revealAuditor(sight, scope, format), set, omitted }));
  if (isMasked) response.headers.set("x-nixie-masked", "true");
  response.headers.set("x-nixie-count", String(set.count));
  if (omitted.length > 0) response.headers.set("x-nixie-omitted", omitted.join(" ").replace(/[^ -~]/g, "?"));
  return response;
}
