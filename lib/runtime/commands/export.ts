import path from "node:path";
import { pipeline } from "node:stream/promises";
import { type Command, Option } from "commander";
import type { Page } from "@/lib/records/list";
import { STATES } from "@/lib/records/states";
import { formatCount } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { checkExport } from "@/lib/transfer/export-check";
import { MASKED_NOTE, purgedNote } from "@/lib/transfer/export-notes";
import { addSelectionOptions, readSelection, type SelectionOptions } from "./shared/arguments";
import { refuseExisting, savePrivately } from "./shared/files";
import { readSearchHints } from "./shared/hints";
import { EXIT, type Outcome, printable, report } from "./shared/outcome";
import { metered, withProgress } from "./shared/progress";
import { Remote, type RemoteOptions, remoteTask } from "./shared/remote";

const FORMATS = ["ndjson", "csv", "zip"];

interface ExportOptions extends RemoteOptions, SelectionOptions {
  format?: string;
}

async function dryRun(remote: Remote, { ids, filter }: ReturnType<typeof readSelection>): Promise<Outcome> {
  for (const id of ids ?? []) await remote.json("GET", `/messages/${encodeURIComponent(id)}`);
  const {
    total: count,
    omitted,
    hints = [],
  } = ids
    ? { total: new Set(ids).size, omitted: [], hints: [] }
    : await remote.json<Page>("GET", withQuery("/messages", { ...filter, limit: 1 }));
  return {
    data: { dryRun: true, count, omitted, hints },
    lines: [`Would export ${formatCount(count, "message")}.`, ...hints.map(({ text }) => text), ...omitted],
  };
}

async function exportMessages(file: string, options: ExportOptions): Promise<Outcome> {
  const selection = readSelection(options);
  const toOutput = file === "-";
  if (toOutput && options.json) throw new Error("--json needs a file, since the export would use standard output too.");
  if (!toOutput) refuseExisting(file);
  const remote = new Remote(options);
  if (options.dryRun) return dryRun(remote, selection);

  const extension = path.extname(file).slice(1).toLowerCase();
  const format = options.format ?? FORMATS.find((name) => name === extension) ?? "ndjson";
  const response = await remote.download(
    withQuery("/export", { format, ids: selection.ids?.join(), ...selection.filter }),
  );
  const selected = Number(response.headers["x-nixie-count"]);
  const omitted = [response.headers["x-nixie-omitted"] ?? []].flat();
  const check = checkExport(format, selected);
  async function* checked(): AsyncGenerator<Buffer> {
    for await (const chunk of remote.bodyOf(response)) {
      check.take(chunk);
      yield chunk;
    }
    if (check.written() === undefined) throw remote.brokeOff();
  }
  try {
    if (Number.isNaN(selected)) throw remote.foreignAnswer(response);
    if (toOutput) await pipeline(checked(), process.stdout, { end: false });
    else await withProgress((show) => savePrivately(file, metered(checked(), show)));
  } finally {
    response.destroy();
  }
  const count = check.written() as number;
  if (count < selected) omitted.push(purgedNote(selected - count));
  const hints = selected === 0 ? await readSearchHints(remote, selection.filter) : [];
  const masked = response.headers["x-nixie-masked"] === "true";
  const cautions = [...hints.map(({ text }) => text), ...omitted, ...(masked ? [MASKED_NOTE] : [])];
  if (toOutput) for (const line of cautions) console.error(printable(line));
  return {
    data: { file, format, count, omitted, hints, ...(masked && { masked }) },
    lines: toOutput ? [] : [`Exported ${formatCount(count, "message")} to ${file}.`, ...cautions],
    exitCode: omitted.length > 0 ? EXIT.partly : EXIT.done,
  };
}

export function exportCommand(): Command {
  const command = remoteTask("export", "the export is known to lack messages")
    .description("write messages to a file; NDJSON keeps everything and can be imported")
    .argument("<file>", "a new file, or - for standard output")
    .addOption(new Option("--format <format>", "by default the file's extension, else ndjson").choices(FORMATS));
  return addSelectionOptions(command)
    .addOption(new Option("--state <state>", "by default, failed").choices([...STATES, "any"]))
    .action((file: string, options: ExportOptions) => report(options, exportMessages(file, options)));
}
