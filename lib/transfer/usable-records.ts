import { bounded } from "@/lib/codec/text";
import { Problem } from "@/lib/support/errors";
import type { BadLine, FileFaults } from "./import-result";
import type { Incoming } from "./incoming";
import type { RabbitMqSource } from "./rabbitmq-messages";
import { readFile } from "./read-file";

const MOST_BAD_LINES = 100;
const MOST_WARNINGS = 10;

interface Destination extends RabbitMqSource {
  /** The connections that a record may name. Without them, every record goes on `broker`. */
  known?: string[];
}

const unknownBroker = (name: string): string =>
  `It belongs to the connection "${bounded(name, 60)}", which this Nixie does not have. Choose one to import it into.`;

/** The names of its fields, as `rabbitmqadmin get` prints them in a table or in its formats `tsv`, `long` and `kvp`. */
const ADMIN_TEXT = /^(?:[|│ ]*(?:\w+[|│\t ]+)*routing_key *[|│\t]| *routing_key(?:: |="))/m;
const SNIFFED_BYTES = 4096;
const USE_RAW_JSON =
  "This is rabbitmqadmin's output for reading, which Nixie cannot import. " +
  "Get the messages again with -f raw_json, as in: rabbitmqadmin -f raw_json get queue=NAME …";

/**
 * What an import would store, with the rest noted in `faults`. `admit` may give a reason against a record.
 * Throws when bad lines are all there is.
 */
export async function* usableRecords(
  chunks: AsyncIterable<Uint8Array>,
  { known, ...source }: Destination,
  faults: FileFaults,
  admit = async (record: Incoming): Promise<Incoming | string> => record,
): AsyncGenerator<Incoming> {
  let anyUsable = false;
  function reject(bad: BadLine): void {
    if (++faults.bad <= MOST_BAD_LINES) faults.badLines.push(bad);
  }

  let start = Buffer.alloc(0);
  async function* sniffed(): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      if (start.length < SNIFFED_BYTES) start = Buffer.concat([start, chunk.subarray(0, SNIFFED_BYTES)]);
      yield chunk;
    }
  }

  for await (const found of readFile(sniffed(), source)) {
    if ("warning" in found) faults.warnings = [...new Set(faults.warnings).add(found.warning)].slice(-MOST_WARNINGS);
    else if ("problem" in found) reject(found);
    else if (known && !known.includes(found.record.broker))
      reject({ line: found.line, problem: unknownBroker(found.record.broker) });
    else {
      const admitted = await admit(known ? found.record : { ...found.record, broker: source.broker });
      if (typeof admitted === "string") reject({ line: found.line, problem: admitted });
      else {
        anyUsable = true;
        yield admitted;
      }
    }
  }

  const [first] = faults.badLines.sort((a, b) => a.line - b.line);
  if (!first || anyUsable) return;
  // PowerShell redirects output as UTF-16, in which every other byte of these names is zero.
  const isAdminText = ADMIN_TEXT.test(start.toString().replace(/[\0\uFFFD\uFEFF]/g, ""));
  const why = isAdminText ? USE_RAW_JSON : `Line ${first.line}: ${first.problem}`;
  throw new Problem(422, `Nothing could be imported. ${why}`);
}
