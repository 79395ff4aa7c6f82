import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { type Actor, requirePermission } from "@/lib/access/permissions";
import { enclosingTransaction, takeLock } from "@/lib/db/sql";
import { conflict, errorText } from "@/lib/support/errors";
import { type Applied, type Change, FILE_VERSION } from "./schemas";
import { type Section, type Step, within } from "./section";
import { alertChannels, alertThresholds } from "./sections/alerts";
import { retention, roles } from "./sections/install";
import { masks } from "./sections/masks";
import { capturedQueues, delayExchanges, redirects } from "./sections/queues";
import { ruleSettings, rules } from "./sections/rules";

const SECTIONS: Record<string, Section> = {
  capturedQueues,
  redirects,
  rules,
  ruleSettings,
  delayExchanges,
  alertChannels,
  alertThresholds,
  retention,
  masks,
  roles,
};

const configSchema = z.strictObject({
  version: z
    .literal(FILE_VERSION, `Expected the number ${FILE_VERSION}, the only version that this Nixie reads.`)
    .optional(),
  ...Object.fromEntries(Object.entries(SECTIONS).map(([key, { schema }]) => [key, schema.optional()])),
});

export const applyRequestSchema = z.strictObject({
  config: configSchema,
  /** By the names in the file's `{ env: NAME }`. The server's own environment is never read for them. */
  secrets: z.record(z.string(), z.string().min(1)).default({}),
  /** Removes what a section of the file does not name. A section that is left out is never touched. */
  prune: z.boolean().default(false),
  dryRun: z.boolean().default(false),
});

type ApplyRequest = z.output<typeof applyRequestSchema>;

/** Every section or an error, since a file that quietly lacked one would pass for complete. */
export async function exportConfig(actor: Actor): Promise<Record<string, unknown>> {
  const config: Record<string, unknown> = { version: FILE_VERSION };
  for (const [key, section] of Object.entries(SECTIONS)) {
    requirePermission(actor, section.permissions.read);
    config[key] = await section.read();
  }
  return config;
}

interface Planned extends Step {
  section: string;
  onBroker?: boolean;
}

async function plan(actor: Actor, { config, secrets, prune }: ApplyRequest, notes: string[] = []): Promise<Planned[]> {
  const planned: Planned[] = [];
  for (const [key, section] of Object.entries(SECTIONS)) {
    const wanted = (config as Record<string, unknown>)[key];
    if (wanted === undefined) continue;
    await within(["config", key], async () => {
      requirePermission(actor, section.permissions.read);
      const steps = await section.plan(wanted, { actor, secrets, prune, note: (text) => notes.push(text) });
      if (steps.length > 0) await within([steps[0]?.index], () => requirePermission(actor, section.permissions.change));
      planned.push(...steps.map((step) => ({ ...step, section: key, onBroker: section.onBroker })));
    });
  }
  return planned;
}

const atEntry = <T>({ section, index }: Planned, work: () => T | Promise<T>): Promise<T> =>
  within(["config", section, index], work);

const changeOf = ({ section, action, name, details, captures }: Planned): Change => ({
  section,
  action,
  name,
  details,
  captures,
});

/** Ends a dry run's transaction without a trace. */
class Rehearsed extends Error {}

/**
 * Makes the changes in Nixie's database together, so that one refusal undoes them all, with their audit entries.
 * A dry run does the same and rolls back, and so meets every refusal that the real one would.
 */
async function changeDatabase(actor: Actor, request: ApplyRequest, checked: Planned[]): Promise<void> {
  await enclosingTransaction(async (tx) => {
    await takeLock(tx, "config");
    // The broker is asked before the transaction, since it may be slow. Meanwhile another apply may have added the same rule.
    const steps = await plan(actor, request);
    if (!isDeepStrictEqual(steps.map(changeOf), checked.map(changeOf)))
      throw conflict("Somebody changed the settings at the same moment, so nothing was done. Try again.");
    for (const step of steps) if (!step.onBroker) await atEntry(step, step.run);
    if (request.dryRun) throw new Rehearsed();
  }).catch((error) => {
    if (!(error instanceof Rehearsed)) throw error;
  });
}

/** Throws a `Problem` that names the entry at fault, and has then changed nothing. */
export async function applyConfig(actor: Actor, request: ApplyRequest): Promise<Applied> {
  const { dryRun } = request;
  const notes: string[] = [];
  const steps = await plan(actor, request, notes);
  const told = new Map<Planned, string[]>();
  for (const step of steps) told.set(step, await atEntry(step, () => step.check?.() ?? []));
  if (steps.length > 0) await changeDatabase(actor, request, steps);

  const changes: Change[] = [];
  const failures: string[] = [];
  for (const step of steps) {
    try {
      if (step.onBroker && !dryRun) await step.run();
      changes.push({ ...changeOf(step), details: [...step.details, ...(told.get(step) ?? [])] });
    } catch (error) {
      if ((error as Error).name !== "Problem") throw error;
      failures.push(`Could not ${step.action} ${step.name}. ${errorText(error)}`);
    }
  }
  return { dryRun, changes, notes, failures };
}
