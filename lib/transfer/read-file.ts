import { jsonObject, parseJson } from "@/lib/codec/json";
import { errorText, Problem } from "@/lib/support/errors";
import { FORMAT_VERSION, lineSchema } from "./format";
import { badLine, checked, type Finding, parseItem } from "./incoming";
import { jsonItems } from "./json-items";
import { NixieReader } from "./nixie-lines";
import { type RabbitMqSource, rabbitMqReader } from "./rabbitmq-messages";
import { utf8Stream } from "./utf8-stream";

const MOST_STRANGE_LINES = 1000;

function whyNotJson(text: string): string {
  try {
    JSON.parse(text);
    return "It is nested too deeply.";
  } catch (error) {
    const position = /at position (\d+)/.exec(errorText(error))?.[1];
    if (position) return `It is not valid JSON at character ${Number(position) + 1}.`;
    const token = /^Unexpected token ('.')/u.exec(errorText(error))?.[1];
    return token ? `It is not valid JSON: ${token} is out of place.` : "It is not valid JSON: it ends too early.";
  }
}

/** Every record in a file of either format, and everything wrong with it. */
export async function* readFile(chunks: AsyncIterable<Uint8Array>, source: RabbitMqSource): AsyncGenerator<Finding> {
  const nixie = new NixieReader();
  const readRabbitMq = rabbitMqReader(source);
  let recognised = false;
  let count = 0;

  async function* read(line: number, text: string): AsyncGenerator<Finding> {
    const value = parseJson(text);
    if (value === undefined) throw badLine(whyNotJson(text));
    const item = jsonObject(value) ?? {};
    if (!("nixie" in item || "payload" in item))
      throw badLine('It is neither from a Nixie export nor from RabbitMQ\'s "get messages".');
    recognised = true;
    if (!("nixie" in item)) return yield checked(line, readRabbitMq(item));
    if (typeof item.nixie !== "number") throw badLine("nixie: Expected the format's version, as a number.");
    if (item.nixie !== FORMAT_VERSION)
      throw badLine(`This Nixie reads only version ${FORMAT_VERSION} of the format. A newer Nixie may read this one.`);
    if (item.type === "message" && item.masked)
      throw badLine("It has masked values, so it is not the original. Have somebody who may see those export it.");
    yield* nixie.read(line, parseItem(lineSchema, item));
  }

  try {
    for await (const item of jsonItems(utf8Stream(chunks))) {
      try {
        if ("problem" in item) throw badLine(item.problem);
        yield* read(item.line, item.text);
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
        nixie.skipParts = true;
        yield { line: item.line, problem: error.message };
      }
      if (!recognised && ++count === MOST_STRANGE_LINES) return;
    }
    yield* nixie.end();
  } finally {
    await nixie.close();
  }
}
