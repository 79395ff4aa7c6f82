import { existsSync } from "node:fs";
import { readdir, rm, writeFile } from "node:fs/promises";
import path from "node:path";
import getPort from "get-port";
import { availablePort } from "@/lib/runtime/address";
import { lockDataFolder } from "@/lib/runtime/data-lock";
import { type Keep, runUntilStopped } from "@/lib/runtime/lifetime";
import { findOrInstallBroker, startPrivateBroker } from "@/lib/runtime/private-broker/start";
import type { Settings } from "@/lib/runtime/settings";
import { startNixie } from "@/lib/runtime/supervisor";
import { errorText } from "@/lib/support/errors";
import { formatNumber } from "@/lib/support/format";
import { secretFromFile } from "@/lib/support/secret-file";
import { hasKeyboard, onKey } from "./keyboard";
import { seed } from "./seed";
import { FAILURE_QUEUES } from "./services/all";
import { type Shop, startShop } from "./shop";

export interface DemoOptions {
  flood?: number;
  reset?: boolean;
  dev?: boolean;
}

const KEY_FLOOD = 100_000;

function startFlood(shop: Shop, count: number): void {
  const orders = `${formatNumber(count)} orders`;
  console.log(`Importing ${orders} while their payment gateway is down…`);
  shop.flood(count).then(
    () => console.log(`All ${orders} are on their way to failing.`),
    (error) => console.log(`The flood stopped: ${errorText(error)}`),
  );
}

async function empty(folder: string): Promise<void> {
  for (const name of await readdir(folder)) {
    if (name !== "lock") await rm(path.join(folder, name), { recursive: true });
  }
}

async function start(settings: Settings, { flood, reset, dev }: DemoOptions, keep: Keep): Promise<void> {
  const folder = path.join(settings.dataFolder, "demo");
  keep(await lockDataFolder(folder));
  const { host } = settings;
  const port = process.env.PORT
    ? await availablePort(host, settings.port)
    : await getPort({ host, port: settings.port });
  if (reset) await empty(folder);

  console.log("Starting a private RabbitMQ, PostgreSQL and a sample shop…");
  const broker = keep(await startPrivateBroker(await findOrInstallBroker(), path.join(folder, "rabbitmq")));
  const shop = keep(await startShop(broker.amqpUrl));
  const seeded = path.join(folder, "seeded");
  const isNew = !existsSync(seeded);
  if (isNew) await shop.haveBadMorning();

  const password = await secretFromFile(path.join(folder, "admin-password"), 8);
  const token = await secretFromFile(path.join(folder, "api-token"));
  const env = {
    ...process.env,
    AMQP_URL: broker.amqpUrl,
    NIXIE_MANAGEMENT_URL: broker.managementUrl,
    NIXIE_QUEUES: FAILURE_QUEUES.join(","),
    NIXIE_ADMIN_PASSWORD: password,
    NIXIE_API_TOKEN: token,
  };
  const { url } = await startNixie(
    { settings: { ...settings, port, dataFolder: path.join(folder, "nixie") }, env, dev },
    keep,
  );
  if (isNew) {
    await seed(url, token);
    // These meet the rule that was just made.
    await shop.takeOrders(100);
    await writeFile(seeded, "");
  }

  const keyboard = hasKeyboard() && keep(onKey("f", () => startFlood(shop, KEY_FLOOD)));
  console.log(`
Nixie is running at ${settings.publicUrl ?? url}

  Username   admin
  Password   ${password}

  API token  ${token}
  Broker     ${broker.amqpUrl} (management: ${broker.managementUrl})
  Data       ${folder} (--reset starts afresh)

Open these causes, and see what their messages have in common:

  GatewayTimeoutError           The fallback gateway is back, so a requeue ends green.
  KeyNotFoundException          Only a repair cures these: the currency should be EUR.
  Rejected without error text   One depot's label printer was off. Requeue only that depot's parcels.
  TypeError                     This is a bug, so a requeue pauses itself.

docs/first-hour.md goes through them step by step.

${keyboard ? "Press f and Enter" : "Start with --flood"} for a flood of ${formatNumber(KEY_FLOOD)} failures. Ctrl-C stops everything.`);
  if (flood) startFlood(shop, flood);
}

export async function runDemo(settings: Settings, options: DemoOptions): Promise<void> {
  // This may ask a question or install a package, which Ctrl-C should simply end.
  await findOrInstallBroker();
  await runUntilStopped((keep) => start(settings, options, keep));
}
