import { Command, InvalidArgumentError, Option } from "commander";
import { type DemoOptions, runDemo } from "@/demo/run";
import { readSettings } from "@/lib/runtime/settings";

const LARGEST_FLOOD = 5_000_000;
const SETTING = /^(AMQP_URL|DATABASE_URL$|NIXIE_)/;
const HONOURED = ["NIXIE_HOST", "NIXIE_PUBLIC_URL", "NIXIE_DATA_DIR", "NIXIE_LOG_LEVEL"];

function parseCount(text: string): number {
  const count = /^\d+([,_]\d{3})*$/.test(text) ? Number(text.replace(/\D/g, "")) : 0;
  if (count >= 1 && count <= LARGEST_FLOOD) return count;
  throw new InvalidArgumentError(`Give a whole number from 1 to ${LARGEST_FLOOD}.`);
}

async function demo(options: DemoOptions): Promise<void> {
  // The demo must never reach the user's own broker or database.
  for (const name of Object.keys(process.env)) {
    if (SETTING.test(name) && !HONOURED.includes(name)) delete process.env[name];
  }
  process.env.NIXIE_LOG_LEVEL ||= "error";
  await runDemo(readSettings(process.env), options);
}

export function demoCommand(): Command {
  return new Command("demo")
    .description("run Nixie with a private RabbitMQ and a sample shop whose messages fail")
    .addOption(new Option("--flood [count]", "make this many more orders fail").preset("100000").argParser(parseCount))
    .option("--reset", "discard the data of earlier demos")
    .addOption(new Option("--dev", "in a checkout, compile pages as they are edited").hideHelp())
    .action(demo);
}
