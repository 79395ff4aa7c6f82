import type { Command } from "commander";
import { formatCount } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import type { FileFaults, ImportResult } from "@/lib/transfer/import-result";
import { usableRecords } from "@/lib/transfer/usable-records";
import { filled } from "./shared/arguments";
import { findInput } from "./shared/files";
import { EXIT, type Outcome, report } from "./shared/outcome";
import { metered, withProgress } from "./shared/progress";
import { Remote, type RemoteOptions, remoteTask } from "./shared/remote";

interface ImportOptions extends RemoteOptions {
  broker?: string;
  queue?: string;
}

function outcome(summary: string, data: FileFaults): Outcome {
  const { bad, badLines, warnings } = data;
  return {
    data,
    lines: [
      summary,
      bad > 0 && `${formatCount(bad, "line")} cannot be used.`,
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
  const destination = { broker, known: options.broker ? undefined : brokers, queue: options.queue ?? null, hints: {} };
  const found = { dryRun: true, readable: 0, bad: 0, badLines: [], warnings: [] };
  for await (const _record of usableRecords(bytes, destination, found)) found.readable++;
  return outcome(
    `Would import ${formatCount(found.readable, "message")}. Any that Nixie has already would be skipped.`,
    found,
  );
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
    const had = duplicates > 0 ? ` Nixie had ${formatCount(duplicates, "message")} already.` : "";
    const stopped = disarmed > 0 ? ` ${formatCount(disarmed, "was", "were")} waiting to be sent, and will not be.` : "";
    return outcome(`Imported ${formatCount(imported, "message")}.${had}${stopped}`, result);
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
