import type { Command } from "commander";
import type { BadLine, ImportResult } from "@/lib/transfer/import-result";
import { readFile } from "@/lib/transfer/read-file";
import { filled } from "./shared/arguments";
import { findInput } from "./shared/files";
import { counted, EXIT, type Outcome, report } from "./shared/outcome";
import { metered, withProgress } from "./shared/progress";
import { Remote, type RemoteOptions, remoteTask, withQuery } from "./shared/remote";

const MOST_BAD_LINES = 100;

interface ImportOptions extends RemoteOptions {
  broker?: string;
  queue?: string;
}

type Faults = Pick<ImportResult, "bad" | "badLines" | "warnings">;

function outcome(summary: string, data: Faults): Outcome {
  const { bad, badLines, warnings } = data;
  return {
    data,
    lines: [
      summary,
      bad > 0 && `${counted(bad, "line")} cannot be used.`,
      ...badLines.map(({ line, problem }) => `  Line ${line}: ${problem}`),
      ...warnings,
    ],
    exitCode: bad > 0 || warnings.length > 0 ? EXIT.partly : EXIT.done,
  };
}

/** Reads the file here, as Nixie would, and sends it nowhere. */
async function dryRun(remote: Remote, bytes: AsyncIterable<Buffer>, options: ImportOptions): Promise<Outcome> {
  const { items } = await remote.json<{ items: { name: string }[] }>("GET", "/brokers");
  const brokers = items.map(({ name }) => name);
  const broker = options.broker ?? brokers[0] ?? "";
  if (!brokers.includes(broker)) throw new Error(`Nixie has no connection "${broker}".`);
  const found = { dryRun: true, readable: 0, bad: 0, badLines: [] as BadLine[], warnings: [] as string[] };
  const reject = (line: number, problem: string): void => {
    if (++found.bad <= MOST_BAD_LINES) found.badLines.push({ line, problem });
  };
  for await (const item of readFile(bytes, { broker, queue: options.queue ?? null, hints: {} })) {
    if ("warning" in item) found.warnings = [...new Set(found.warnings).add(item.warning)];
    else if ("problem" in item) reject(item.line, item.problem);
    else if (options.broker || brokers.includes(item.record.broker)) found.readable++;
    else reject(item.line, `Nixie has no connection "${item.record.broker}", so choose one with --broker.`);
  }
  return outcome(`Would import ${counted(found.readable)}, less any that Nixie has already.`, found);
}

async function importMessages(file: string, options: ImportOptions): Promise<Outcome> {
  const remote = new Remote(options);
  const { read, size } = await findInput(file);
  return withProgress(async (show) => {
    const bytes = metered(read(), show, size);
    if (options.dryRun) return dryRun(remote, bytes, options);
    const { broker, queue } = options;
    const result = await remote.upload<ImportResult>(withQuery("/import", { broker, queue }), bytes);
    const { imported, duplicates, disarmed } = result;
    const had = duplicates > 0 ? ` Nixie had ${counted(duplicates)} already.` : "";
    const stopped = disarmed > 0 ? ` ${counted(disarmed)} had a send waiting, which was withdrawn.` : "";
    return outcome(`Imported ${counted(imported)}.${had}${stopped}`, result);
  });
}

export function importCommand(): Command {
  return remoteTask("import", "the file has bad lines or is incomplete")
    .description("add the messages of a file; nothing is sent, and importing twice adds nothing")
    .argument("<file>", `Nixie's NDJSON or the JSON of RabbitMQ's "get messages", or - for standard input`)
    .option("--broker <name>", "put every message on this connection", filled)
    .option("--queue <name>", "the queue that RabbitMQ's messages were taken from", filled)
    .action((file: string, options: ImportOptions) => report(options, importMessages(file, options)));
}
