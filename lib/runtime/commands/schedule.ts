import { type Command, InvalidArgumentError, Option } from "commander";
import type { Receipt } from "@/lib/schedule/create";
import { dueMoment, isIsoTime, readTime, type When } from "@/lib/schedule/local-time";
import type { Reach } from "@/lib/schedule/reach";
import { LARGEST_REQUEST_BYTES, requestSchema, type ScheduleRequest } from "@/lib/schedule/request";
import { formatWeekdayTime } from "@/lib/support/format";
import { filled } from "./shared/arguments";
import { findInput } from "./shared/files";
import { type Outcome, report } from "./shared/outcome";
import { printNotice } from "./shared/progress";
import { Remote, type RemoteOptions, remoteTask } from "./shared/remote";
import { durationArgument, machineZone, readTimeOption, zoneArgument } from "./shared/times";

/** What fits in one request as Base64. */
const LARGEST_BODY_MIB = (LARGEST_REQUEST_BYTES * 0.75) / 2 ** 20;

interface ScheduleOptions
  extends RemoteOptions,
    Partial<Pick<ScheduleRequest, "broker" | "exchange" | "routingKey" | "at" | "timeZone" | "contentType" | "key">> {
  queue?: string;
  in?: number;
  body?: string;
  file?: string;
  header?: Record<string, string>;
}

function addHeader(pair: string, earlier: Record<string, string> = {}): Record<string, string> {
  const split = pair.indexOf("=");
  if (split < 1) throw new InvalidArgumentError("Write it like tenant=eu.");
  return { ...earlier, [pair.slice(0, split)]: pair.slice(split + 1) };
}

async function readBody({ body, file }: ScheduleOptions): Promise<Pick<ScheduleRequest, "body" | "bodyEncoding">> {
  if (body !== undefined) return { body, bodyEncoding: "text" };
  if (file === undefined) throw new Error("Give the message with --body or --file.");
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of (await findInput(file)).read()) {
    size += chunk.length;
    if (size > LARGEST_BODY_MIB * 2 ** 20) throw new Error(`${file}: A body must be under ${LARGEST_BODY_MIB} MiB.`);
    chunks.push(chunk);
  }
  return { body: Buffer.concat(chunks).toString("base64"), bodyEncoding: "base64" };
}

/**
 * An ISO time is the API's to read, as it has always been: it needs an offset or `--time-zone`, and the API's rule
 * decides one that the clocks skip or repeat. A script that ran yesterday must not be refused on that one night.
 */
function readWhen({ in: delayMs, at: text, timeZone }: ScheduleOptions): When {
  if (delayMs !== undefined) return { delayMs, timeZone };
  if (text === undefined) throw new Error("Say when, with --in or --at.");
  const zone = timeZone ?? machineZone();
  if (isIsoTime(text)) {
    if (!timeZone && /^.{11}[\d:.]+$/.test(text))
      throw new Error(`--at "${text}": In which zone? Add Z for UTC, or give --time-zone. This machine's is ${zone}.`);
    const { at, shift } = readTime("at", text, zone);
    if (shift) printNotice(`That time is ${shift} when the clocks change. --at is ${formatWeekdayTime(at, zone)}.`);
    return { at: text, timeZone };
  }
  const now = Date.now();
  const at = readTimeOption("--at", text, { timeZone: zone, now, prefer: "future" });
  printNotice(`--at is ${formatWeekdayTime(at, zone)}.`);
  return at === now ? { delayMs: 0 } : { at: new Date(at).toISOString() };
}

async function readRequest(options: ScheduleOptions): Promise<ScheduleRequest> {
  const { queue, exchange = "", routingKey = queue, header: headers } = options;
  if (queue === undefined && options.exchange === undefined) throw new Error("Give --queue or --exchange.");
  const { broker, contentType, key } = options;
  const given = { broker, exchange, routingKey, headers, ...readWhen(options), contentType, key };
  const { data, error } = requestSchema.safeParse({ ...given, ...(await readBody(options)) });
  if (data) return data;
  throw new Error(`${error.issues[0]?.path.join(".")}: ${error.issues[0]?.message}`);
}

function describeReach({ exchangeExists, queues, unknownBecause }: Reach): string {
  if (exchangeExists === false) return "Its exchange does not exist now.";
  if (queues === null) return `Where it would arrive is not known. ${unknownBecause}`;
  return `Sent now, it would reach ${queues.join(", ") || "no queue"}.`;
}

async function schedule(options: ScheduleOptions): Promise<Outcome> {
  const remote = new Remote(options);
  const request = await readRequest(options);
  if (options.dryRun) {
    const { broker, exchange, routingKey, headers } = request;
    const dueAt = new Date(dueMoment(request, Date.now()).at).toISOString();
    const reach = await remote.json<Reach>("POST", "/scheduled/reach", { broker, exchange, routingKey, headers });
    return { data: { dryRun: true, dueAt, ...reach }, lines: [`Would send it at ${dueAt}.`, describeReach(reach)] };
  }
  const receipt = await remote.json<Receipt>("POST", "/scheduled", request);
  const { id, dueAt, state, created } = receipt;
  const again = `Nothing was added, since message ${id} has that key. It is ${state}, and its due time is ${dueAt}.`;
  return { data: receipt, lines: [created ? `Scheduled message ${id} for ${dueAt}.` : again] };
}

export function scheduleCommand(): Command {
  return remoteTask("schedule")
    .description("have a message sent later")
    .optionsGroup("Where:")
    .addOption(new Option("--queue <name>", "straight to this queue").conflicts(["exchange", "routingKey"]))
    .option("--exchange <name>", "to this exchange")
    .option("--routing-key <key>", "with this routing key")
    .option("--broker <name>", "on this connection", filled)
    .optionsGroup("When:")
    .addOption(
      new Option("--in <duration>", "such as 90s, 1h30m or '2 days'").argParser(durationArgument).conflicts("at"),
    )
    .option("--at <time>", "such as 'tomorrow 9:00', 2027-01-31T09:00:00Z, or 2027-01-31T09:00 with --time-zone")
    .option("--time-zone <zone>", "such as Europe/Berlin or Munich", zoneArgument)
    .optionsGroup("What:")
    .addOption(new Option("--body <text>", "the body").conflicts("file"))
    .option("--file <file>", "the body's bytes, or - for standard input")
    .option("--content-type <type>", "such as application/json")
    .option("--header <name=value>", "a text header; repeatable", addHeader)
    .option("--key <key>", "if the command is repeated with this key, no second message is added", filled)
    .action((options: ScheduleOptions) => report(options, schedule(options)));
}
