import type { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import { plainField } from "@/lib/access/audit-terms";
import { type Actor, can, requirePermission } from "@/lib/access/permissions";
import { findBroker } from "@/lib/broker/lookup";
import { scopeChecked } from "@/lib/db/scoping";
import { signal } from "@/lib/db/signals";
import { execute, query, sql, type Transaction, transaction } from "@/lib/db/sql";
import { masksFor } from "@/lib/masks/store";
import { saveRedirect } from "@/lib/records/redirects";
import { withSelection } from "@/lib/records/selection";
import { requireBlindPatch } from "@/lib/repair/masked";
import { conflict, invalid } from "@/lib/support/errors";
import { widened } from "@/lib/support/extent";
import { freeze, requireActionPermission, requireRepairPermission } from "./freeze";
import { capturedAmong, placesOf, requireUncaptured, stopCapture } from "./hand-back";
import { partsOf } from "./parts";
import { type JobRow, lockJob, patchedFields, readJobRow } from "./rows";
import {
  ACTIONS,
  type Action,
  capturedWarning,
  type JobOptions,
  type newJobSchema,
  type StartRequest,
} from "./schemas";
import { requireSendsInScope } from "./scope";

/** The options that only some actions take. */
const TAKEN_BY: Partial<Record<keyof JobOptions, Action[]>> = {
  toQueue: ["requeue", "handBack"],
  toExchange: ["requeue"],
  routingKey: ["requeue"],
  viaDefaultExchange: ["requeue", "handBack"],
  saveRedirect: ["requeue"],
  maxDepth: ["requeue"],
  trial: ["requeue"],
  careful: ["requeue", "retryNow"],
  ignoreUnknownLimit: ["requeue", "retryNow", "handBack"],
  stopCapture: ["handBack"],
  at: ["move"],
  shiftMs: ["move"],
};

function checkOptions(action: Action, options: JobOptions): void {
  const keys = Object.keys(TAKEN_BY) as (keyof JobOptions)[];
  const misplaced = keys.find((key) => options[key] !== undefined && !TAKEN_BY[key]?.includes(action));
  if (misplaced) throw invalid(misplaced, `"${misplaced}" does not apply to ${action}.`);
  if (options.saveRedirect && !options.toQueue) throw invalid("saveRedirect", 'A standing redirect needs "toQueue".');
  if (options.maxDepth && options.toExchange !== undefined)
    throw invalid("maxDepth", "A depth ceiling needs a queue as the destination.");
  if (action !== "move") return;
  if ((options.at === undefined) === (options.shiftMs === undefined))
    throw invalid("at", 'Give either "at" or "shiftMs".');
  if (options.at && new Date(options.at) < new Date()) throw invalid("at", "That time is in the past.");
}

function checkStart(actor: Actor, job: JobRow, options: JobOptions): void {
  requireActionPermission(actor, job.action, job.total);
  if (job.state !== "draft") throw conflict(`Job ${job.id} has been started already.`);
  checkOptions(job.action, options);
  if (ACTIONS[job.action].sends) for (const { broker } of job.origins) findBroker(broker);
}

/** Before the job's transaction, since it waits for the workers. */
async function clearWayBack(actor: Actor, job: JobRow, options: JobOptions): Promise<void> {
  const places = placesOf(partsOf({ ...job, options }));
  if (options.stopCapture) await stopCapture(actor, places);
  await requireUncaptured(places);
}

/** Confirms a preview. It acts on the set that was frozen then. */
export async function startJob(actor: Actor, id: string, request: StartRequest): Promise<void> {
  const { patch: given, ...options } = request;
  const draft = await readJobRow(id);
  checkStart(actor, draft, options);
  const extent = widened(draft.extent, await requireSendsInScope(draft, options));
  if (draft.action === "handBack") await clearWayBack(actor, draft, options);
  await transaction(async (tx) => {
    const job = await scopeChecked(() => lockJob(tx, id));
    checkStart(actor, job, options);
    // A preview that was made with a patch must not start as a plain requeue.
    const patch = given ?? job.patch;
    if (patch) requireRepairPermission(actor, job.action);
    if (patch) requireBlindPatch(patch, await masksFor(actor, tx));
    if (options.saveRedirect) await makeStanding(tx, actor, job, options.toQueue as string);

    const total = Math.min(job.total, options.limit ?? job.total);
    const start = sql`UPDATE job SET state = 'running', actor = ${actor.name}, options = ${JSON.stringify(options)}, total = ${total}, created_at = now(),
                         patch = ${patch && JSON.stringify(patch)}, masked = ${!can(actor, "unmasked")}, extent = ${JSON.stringify(extent)},
                         next_step_at = greatest(date_trunc('milliseconds', now()), ${options.startAt ? new Date(options.startAt) : null}::timestamptz)
          WHERE id = ${id}`;
    await scopeChecked(() => execute(start, tx));
    const { routingKey, ...choices } = options;
    const fields = patch ? patchedFields({ patch }).map(plainField) : undefined;
    await recordAudit(
      actor,
      {
        action: `messages.${patch ? "repair" : job.action}`,
        subject: `job ${id}: ${job.scope}`,
        extent,
        detail: { jobId: id, total, ...choices, newRoutingKey: routingKey === undefined ? undefined : true, fields },
      },
      tx,
    );
    await signal("jobs", tx);
  });
}

async function makeStanding(tx: Transaction, actor: Actor, job: JobRow, toQueue: string): Promise<void> {
  requirePermission(actor, "edit");
  const [origin, another] = job.origins.filter(({ queue }) => queue !== null);
  if (!origin?.queue || another)
    throw invalid("saveRedirect", "A standing redirect needs messages from exactly one queue.");
  await saveRedirect(actor, { broker: origin.broker, fromQueue: origin.queue, toQueue }, tx);
}

/** A job without a preview: its set is frozen now. */
export async function createJob(
  actor: Actor,
  request: z.output<typeof newJobSchema>,
): Promise<{ id: string; omitted: string[]; warnings?: string[] }> {
  const { action, ids, seen, filter, patch, capturedFrom, ...options } = request;
  checkOptions(action, options);
  if (options.stopCapture && capturedFrom) {
    requireActionPermission(actor, action, 2);
    // First, so that the set has all that capture stores until it has stopped.
    await stopCapture(actor, [{ broker: filter?.broker, queue: capturedFrom }]);
  }
  const draft = await freeze(actor, { action, ids, seen, filter, patch, capturedFrom }, options.limit);
  await startJob(actor, draft.id, options);
  const captured = action === "requeue" ? await capturedAmong(placesOf(partsOf(await readJobRow(draft.id)))) : [];
  const warnings = captured.map(({ queue }) => capturedWarning(queue));
  return { id: draft.id, omitted: draft.omitted, ...(warnings.length > 0 && { warnings }) };
}

/** Restores what a delete job deleted, and nothing else. */
export async function undoDelete(actor: Actor, id: string): Promise<{ id: string }> {
  const job = await readJobRow(id);
  if (job.action !== "delete") throw conflict(`Job ${id} deleted nothing.`);
  const filter = { state: "deleted", job: id, outcome: "stillDeleted" } as const;
  if (job.total > 1) return createJob(actor, { action: "restore", filter });
  // A filter would ask for the bulk permission, which deleting one message did not need.
  const rows = await withSelection({ filter }, "deleted", actor, ({ rows, tx }) => query<{ id: string }>(rows, tx));
  if (rows.length === 0) throw conflict("That message has been restored or has changed since.");
  return createJob(actor, { action: "restore", ids: rows.map((row) => row.id) });
}
