import { type Command, InvalidArgumentError, Option } from "commander";
import { findBroker } from "@/lib/broker/lookup";
import { errorText } from "@/lib/support/errors";
import { chooseVhost, collectDefinitions, readDefinitions } from "@/lib/topology/definitions/read";
import { FINDING_TITLES, SEVERITIES, type Severity } from "@/lib/topology/doctor/finding";
import { buildReport, reportLines } from "@/lib/topology/doctor/report";
import { readTopology } from "@/lib/topology/read";
import type { Topology } from "@/lib/topology/vhost";
import { findInput } from "./shared/files";
import { EXIT, type Outcome, report, task } from "./shared/outcome";

interface DoctorOptions {
  json?: boolean;
  broker?: string;
  vhost?: string;
  rabbitmqVersion?: string;
  failOn: Severity | "never";
  ignore?: string[];
}

function addIgnored(value: string, earlier: string[] = []): string[] {
  const codes = Object.keys(FINDING_TITLES);
  if (!codes.includes(value.split(":")[0] as string))
    throw new InvalidArgumentError(`The codes are ${codes.join(", ")}.`);
  return [...earlier, value];
}

function parseVersion(value: string): string {
  if (!/^\d+\.\d+(\.\d+)?$/.test(value)) throw new InvalidArgumentError("Write it like 4.1.");
  return value;
}

async function readFile(file: string, vhost?: string): Promise<Topology[]> {
  const { read } = await findInput(file);
  try {
    const topologies = readDefinitions(await collectDefinitions(read()));
    return vhost === undefined ? topologies : [chooseVhost(topologies, vhost)];
  } catch (error) {
    throw new Error(`${file}: ${errorText(error)}`);
  }
}

async function doctor(file: string | undefined, options: DoctorOptions): Promise<Outcome> {
  const { broker, vhost, rabbitmqVersion: version, failOn, ignore = [] } = options;
  if (file === undefined && vhost !== undefined)
    throw new Error("--vhost is for a file. For a live vhost, name its connection with --broker.");
  if (file !== undefined && broker !== undefined) throw new Error("Give a file or --broker, not both.");
  const found = file === undefined ? [await readTopology(findBroker(broker))] : await readFile(file, vhost);
  const topologies = version
    ? found.map((topology): Topology => ({ ...topology, product: { name: "RabbitMQ", version } }))
    : found;
  const data = buildReport(topologies, ignore);
  const failing = failOn === "never" ? [] : SEVERITIES.slice(0, SEVERITIES.indexOf(failOn) + 1);
  const fails = data.items.some(({ severity }) => failing.includes(severity));
  return { data, lines: reportLines(data), exitCode: fails ? EXIT.partly : EXIT.done };
}

export function doctorCommand(): Command {
  return task("doctor", "0 when nothing fails, 1 for findings, 2 when the check could not be made")
    .description("find where a broker's set-up, or a definitions file, loses failed messages")
    .argument("[file]", "a definitions.json, or - for standard input; without it, the live broker")
    .option("--broker <name>", "the live connection to check, as in AMQP_URL_<NAME>")
    .option("--vhost <name>", "check only this vhost of the file")
    .option("--rabbitmq-version <version>", "judge as this release would, such as before an upgrade", parseVersion)
    .option("--ignore <code[:queue]>", "leave out a kind of finding, or one queue's; repeatable", addIgnored)
    .addOption(
      new Option("--fail-on <severity>", "the mildest finding that fails")
        .choices([...SEVERITIES, "never"])
        .default("warning"),
    )
    .action((file: string | undefined, options: DoctorOptions) => report(options, doctor(file, options)));
}
