import { type Command, InvalidArgumentError, Option } from "commander";
import { parseWithPatch } from "@/lib/repair/request";
import { type Change, type Patch, typedValue } from "@/lib/repair/schema";
import { isJson } from "@/lib/support/json";
import { addSelectionOptions, filled } from "./shared/arguments";
import { type Outcome, report } from "./shared/outcome";
import { remoteTask } from "./shared/remote";
import {
  addAmountOptions,
  addSendOptions,
  maxDepthOption,
  type SendOptions,
  sendJob,
  verdictWaitOption,
} from "./shared/send-job";

// A quoted key may have an equals sign in it.
const ASSIGNMENT = /^((?:"(?:[^"\\]|\\.)*"|[^="])+)=(.+)$/s;

function readSet(text: string): Change {
  const [, field, value] = ASSIGNMENT.exec(text) ?? [];
  if (!field || !value) throw new InvalidArgumentError('Write it like body.currency=EUR. For empty text, give "".');
  return { op: "set", field, json: typedValue(value) };
}

function readReplace(text: string): Change {
  const [, field, rest = ""] = ASSIGNMENT.exec(text) ?? [];
  const [find, replacement, more] = rest.split("=>");
  if (!field || !find || replacement === undefined || more !== undefined)
    throw new InvalidArgumentError("Write it like 'body.url=http:=>https:', with one \"=>\".");
  return { op: "replace", field, find, with: replacement };
}

/** Nixie checks the changes themselves. */
function readPatch(text: string): Patch {
  if (!isJson(text) || !Array.isArray(JSON.parse(text)))
    throw new InvalidArgumentError("Give a JSON array of changes.");
  return (parseWithPatch(`{"patch":${text}}`) as { patch: Patch }).patch;
}

type RepairOptions = SendOptions & { allAtOnce?: boolean };

async function repair(options: RepairOptions, patch: Patch): Promise<Outcome> {
  if (patch.length === 0) throw new Error("Say what to change, with --set, --remove, --replace or --patch.");
  return sendJob(
    { ...options, careful: !options.allAtOnce },
    { action: "requeue", patch, words: ["repair", "Repairing"] },
  );
}

export function repairCommand(): Command {
  // One list for all four options, since changes are made in the order in which they were given.
  const patch: Patch = [];
  const adding = (read: (text: string) => Change | Patch) => (text: string) => patch.push(...[read(text)].flat());
  const partly = "some were skipped or not sent, the job stopped early, or some failed again or may yet";
  const command = addAmountOptions(addSelectionOptions(remoteTask("repair", partly)))
    .description("change a field in failed messages and requeue them carefully; Ctrl-C cancels the rest")
    .optionsGroup("What to change:")
    .option("--set <field=value>", "the value is JSON if it can be read as that, and otherwise text", adding(readSet))
    .option(
      "--remove <field>",
      "take the field out",
      adding((field) => ({ op: "remove", field: filled(field) })),
    )
    .option("--replace <field=old=>new>", "replace text within the field", adding(readReplace))
    .option("--patch <json>", "a list of changes, as the API takes it", adding(readPatch))
    .optionsGroup("How:")
    .addOption(new Option("--all-at-once", "send at full speed, and await no verdict").conflicts("verdictWait"))
    .addOption(verdictWaitOption())
    .addOption(maxDepthOption());
  return addSendOptions(command, "where they failed").action((options: RepairOptions) =>
    report(options, repair(options, patch)),
  );
}
