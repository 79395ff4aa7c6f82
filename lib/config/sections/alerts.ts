import { z } from "zod";
import { listChannels, readChannel, removeChannel, saveChannel } from "@/lib/alerts/channels";
import { channelSchema, type Target, thresholdSchema } from "@/lib/alerts/schemas";
import { secretFields } from "@/lib/alerts/stored-target";
import { listThresholds, removeThreshold, saveThreshold } from "@/lib/alerts/thresholds";
import { findBroker } from "@/lib/broker/lookup";
import { invalid } from "@/lib/support/errors";
import { noteKeptLimit, withLimit } from "../limits";
import { secretReference } from "../schemas";
import { type Context, differences, fieldsOf, listSection } from "../section";

type Fields = Record<string, unknown>;

const PERMISSIONS = { read: "settings", change: "settings" } as const;

const without = (fields: Fields, keys: string[]): Fields =>
  Object.fromEntries(Object.entries(fields).filter(([key]) => !keys.includes(key)));

function variableFor(channel: string, key: string, taken: Set<string>): string {
  const words = `${channel} ${key.replace(/[A-Z]/g, " $&")}`.toUpperCase().match(/[A-Z0-9]+/g) ?? [];
  const plain = ["ALERT", ...words].join("_");
  let name = plain;
  for (let n = 2; taken.has(name); n++) name = `${plain}_${n}`;
  taken.add(name);
  return name;
}

/** Its target is checked once the variables in it have their values. */
const fileChannelSchema = channelSchema.extend({ target: z.record(z.string(), z.unknown()) });
type FileChannel = z.output<typeof fileChannelSchema>;

async function existingChannels(): Promise<{ id: string; entry: FileChannel; saved: Target }[]> {
  const taken = new Set<string>();
  const found = [];
  for (const channel of await listChannels()) {
    const { target: saved } = await readChannel(channel.id);
    const secrets = secretFields(saved);
    const references = secrets
      .filter((key) => (saved as Fields)[key] !== null)
      .map((key) => [key, { env: variableFor(channel.name, key, taken) }]);
    const target = { type: saved.type, ...without(saved, secrets), ...Object.fromEntries(references) };
    const { errorText, ...fields } = withLimit(fieldsOf(fileChannelSchema, channel));
    // Like a limit, it is written only where it holds something back, so that an older export undoes nothing.
    const entry = { ...fields, ...(!errorText && { errorText }), muted: channel.muted.toSorted(), target };
    found.push({ id: channel.id, entry, saved });
  }
  return found;
}

/** A variable that is not set leaves the saved secret in place, as leaving it out of a form does. */
function resolveTarget({ name, target: given }: FileChannel, saved: Fields, { secrets, note }: Context): Target {
  const referred = Object.entries(given).flatMap(([key, value]) => {
    const variable = secretReference.safeParse(value).data?.env;
    return variable ? [{ key, variable, value: Object.hasOwn(secrets, variable) ? secrets[variable] : undefined }] : [];
  });
  for (const { key, variable, value } of referred) {
    if (value === undefined && !saved[key]) throw invalid(`target.${key}`, `The variable ${variable} is not set.`);
    if (value === undefined) note(`${variable} is not set, so alert channel "${name}" keeps its saved ${key}.`);
  }
  const values = Object.fromEntries(referred.map(({ key, value }) => [key, value ?? saved[key]]));
  const { target } = channelSchema.parse({ name, target: { ...given, ...values } });

  const secret = secretFields(target);
  const inClear = secret.find((key) => !(key in values) && given[key] !== null);
  if (inClear)
    throw invalid(
      `target.${inClear}`,
      "A secret does not belong in the file. Write { env: NAME }, and set that variable.",
    );
  // Its value would be shown in the difference, the console and the audit log.
  const exposed = referred.find(({ key }) => !secret.includes(key));
  if (exposed)
    throw invalid(`target.${exposed.key}`, "Only a secret can come from a variable. Write the value itself.");

  const unset = referred.filter(({ value }) => value === undefined).map(({ key }) => key);
  const broker = target.type === "exchange" && { broker: target.broker ?? findBroker().name };
  return { ...without(target, unset), ...broker } as Target;
}

export const alertChannels = listSection({
  noun: "alert channel",
  entry: fileChannelSchema,
  permissions: PERMISSIONS,
  complete: (entry): FileChannel => ({ ...entry, muted: entry.muted.toSorted() }),
  nameOf: ({ name }) => `"${name}"`,
  existing: existingChannels,
  save(given, found, context) {
    const errorText = given.errorText ?? found?.entry.errorText;
    const entry = { ...withLimit(given, found?.entry), errorText: errorText ? undefined : errorText };
    noteKeptLimit(`alert channel "${given.name}"`, given, found?.entry, context.note);
    const saved: Fields = found && found.saved.type === entry.target.type ? found.saved : {};
    const target = resolveTarget(entry, saved, context);
    const secrets = secretFields(target);
    const before = found && { ...found.entry, target: without(found.saved, secretFields(found.saved)) };
    const changedSecrets = secrets
      .map((key) => [key, (target as Fields)[key]] as const)
      .filter(([key, value]) => value !== (saved[key] ?? null))
      .map(([key, value]) => `target.${key}: ${value === null ? "the secret is removed" : "a new secret"}`);
    return {
      details: [...differences(before, { ...entry, target: without(target, secrets) }), ...changedSecrets],
      run: () => saveChannel(context.actor, { ...given, target }, found?.id),
    };
  },
  remove: ({ id }, { actor }) => ({ run: () => removeChannel(actor, id) }),
});

export const alertThresholds = listSection({
  noun: "alert threshold",
  entry: thresholdSchema,
  permissions: PERMISSIONS,
  // A queue may have a low threshold and a high one.
  repeats: true,
  complete: (entry) => ({ ...entry, broker: entry.broker ?? (entry.kind === "queueDepth" ? findBroker().name : null) }),
  nameOf: ({ kind, queue, broker }) =>
    `${kind} of ${queue ? `"${queue}"` : "all queues"}${broker ? ` on ${broker}` : ""}`,
  existing: async () => (await listThresholds()).map((row) => ({ id: row.id, entry: fieldsOf(thresholdSchema, row) })),
  save: (entry, found, { actor }) => ({
    details: differences(found?.entry, entry),
    run: () => saveThreshold(actor, entry, found?.id),
  }),
  remove: ({ id }, { actor }) => ({ run: () => removeThreshold(actor, id) }),
});
