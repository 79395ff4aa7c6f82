import type { ConfirmChannel, Message } from "amqplib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { expiresAtOnce, fitsNothing, forecast, type Reason } from "@/e2e/support/advice/forecast";
import {
  createBuilder,
  createDice,
  type Dice,
  emptyVhost,
  FEW_MESSAGES,
  KEY,
  SOURCE,
} from "@/e2e/support/advice/random-vhost";
import { enterSandbox } from "@/e2e/support/in-process";
import { IS_LONG_RUN } from "@/e2e/support/long-run";
import { publish, queueDepth } from "@/e2e/support/queues";
import { callRoutes } from "@/e2e/support/routes";
import type { Sandbox } from "@/e2e/support/sandbox";
import { onRabbitFrom } from "@/e2e/support/servers";
import { brokersPolicies } from "@/e2e/support/topology";
import { until } from "@/e2e/support/until";
import { findBroker } from "@/lib/broker/lookup";
import { diagnoseEach } from "@/lib/topology/doctor/diagnose";
import { readTopology } from "@/lib/topology/read";
import { type Survey, surveyTopology } from "@/lib/topology/survey";
import type { VhostQueue } from "@/lib/topology/vhost";

const FIRST_SEED = Number(process.env.FUZZ_SEED ?? 1);
const SEEDS = Array.from(
  { length: Number(process.env.FUZZ_RUNS ?? (IS_LONG_RUN ? 40 : 10)) },
  (_, index) => FIRST_SEED + index,
);
/** One more than RabbitMQ 4's default delivery limit allows. */
const MANY_RETURNS = 22;
const LOSS_CODES = /^(no-dead-letter|dead-letter-|expiry-cycle|ignored-binding|retry-loop|policy-shadowed)/;

const api = await callRoutes();
let sandbox: Sandbox;
let build: Awaited<ReturnType<typeof createBuilder>>;

beforeAll(async () => {
  sandbox = await enterSandbox();
  build = await createBuilder(sandbox);
});
afterAll(() => sandbox?.close());

/** Nixie's own reckoning, without the broker's corrections, after checking it against the broker's. */
async function surveyChecked() {
  const survey = surveyTopology({ ...(await readTopology(findBroker())), passedOver: undefined });
  const reported = await brokersPolicies(sandbox);
  for (const { name, policy } of survey.queues.values())
    expect(policy?.name, `the policy of ${name}`).toBe(reported.get(name) || undefined);
  return survey;
}

/** By consuming, since a quorum queue with a single active consumer refuses `get`. */
async function receive(channel: ConfirmChannel, queue: string) {
  let received: Message | null = null;
  const { consumerTag } = await channel.consume(queue, (message) => {
    received = message;
  });
  const message: Message = await until(() => received);
  await channel.cancel(consumerTag);
  return message;
}

/** Makes the message `body` leave the source in a way that its settings allow, and says how. Null if it cannot. */
async function fail(channel: ConfirmChannel, source: VhostQueue, body: string, { pick }: Dice): Promise<Reason | null> {
  const { settings, type } = source;
  const accepted = (text: string) =>
    publish(channel, SOURCE, [{ body: text, exchange: "amq.direct", routingKey: KEY }]).then(
      () => true,
      () => false,
    );
  const overflow = settings.overflow?.value ?? "drop-head";
  if (fitsNothing(source)) {
    expect(await accepted(body)).toBe(overflow === "drop-head" || type === "quorum");
    return overflow === "reject-publish" ? null : "maxlen";
  }
  if (expiresAtOnce(source)) {
    expect(await accepted(body)).toBe(true);
    return "expired";
  }

  const short = settings["max-length"]?.value === FEW_MESSAGES;
  const way = pick(["reject", "give back", ...(short ? ["fill", "fill", "fill"] : [])]);
  if (way === "fill") {
    const fillers = Array<string>(FEW_MESSAGES).fill("filler");
    const [last, ...first] =
      overflow === "reject-publish-dlx" ? [body, ...fillers] : ["filler", body, ...fillers.slice(1)];
    for (const text of first) expect(await accepted(text)).toBe(true);
    if (overflow !== "reject-publish") {
      expect(await accepted(last)).toBe(overflow === "drop-head");
      await until(async () => (await queueDepth(channel, SOURCE)) === FEW_MESSAGES);
      return "maxlen";
    }
    await until(async () => !(await accepted(last)));
    expect(String((await receive(channel, SOURCE)).content)).toBe(body);
    return null;
  }

  expect(await accepted(body)).toBe(true);
  if (way === "give back") {
    const limit = settings["delivery-limit"]?.value;
    for (let left = limit === undefined ? MANY_RETURNS : limit + 1; left > 0; left--)
      channel.reject(await receive(channel, SOURCE), true);
    if (limit !== undefined) return "delivery_limit";
  }
  channel.reject(await receive(channel, SOURCE), false);
  return "rejected";
}

/**
 * An arrival is awaited. A loss cannot be, so a copy that is very late could let a wrong forecast pass, but nothing
 * can make a right one fail.
 */
async function checkOneMessage(survey: Survey, body: string, dice: Dice) {
  const source = survey.queues.get(SOURCE) as VhostQueue;
  const channel = await sandbox.connection.createConfirmChannel();
  await channel.prefetch(1);
  try {
    const reason = await fail(channel, source, body, dice);
    if (!reason) return;
    const { rests, losses, crowded } = forecast(survey, reason);
    if (crowded) return;
    for (const queue of rests) {
      const { content, properties } = await receive(channel, queue).then((message) => {
        channel.ack(message);
        return message;
      });
      expect([String(content), properties.headers?.["x-first-death-reason"]], `in ${queue}`).toEqual([body, reason]);
    }
    const fillers = reason === "maxlen" && !fitsNothing(source) ? FEW_MESSAGES : 0;
    for (const { name, type } of [source, ...survey.queues.values(), ...survey.queues.values()]) {
      if (type === "stream") continue;
      await until(
        async () => expect(await queueDepth(channel, name), name).toBe(name === SOURCE ? fillers : 0) ?? true,
      );
    }

    // The doctor takes it that nobody rejects messages in a queue that is no work queue.
    const foreseeable = survey.roleOf(SOURCE) === "work" || reason === "expired" || reason === "maxlen";
    if (foreseeable && rests.length === 0) {
      const path = losses.flat();
      const warnings = diagnoseEach(survey).filter(
        ({ code, severity, queue }) =>
          LOSS_CODES.test(code) &&
          (code === "ignored-binding-header" || path.includes(queue as string)) &&
          (severity === "critical" || code.includes("dead-letter")),
      );
      expect(warnings, `a finding for a message ${reason} and lost along ${path}`).not.toEqual([]);
    }
  } finally {
    await channel.close();
  }
}

async function applyFirstFix(made: string[]) {
  const listed = async () => (await api("GET", `/findings?queue=${SOURCE}`)).body.items;
  const finding = (await listed()).find(({ fix }) => fix);
  if (!finding) return;
  made.push(`fix ${JSON.stringify(finding.fix.change)}`);
  const { status, body } = await api("POST", "/topology/changes", { change: finding.fix.change });
  expect(status, body.detail).toBe(200);
  expect((await listed()).find(({ id }) => id === finding.id)).toBeUndefined();
}

// LavinMQ has no queue types to mix, and lets some of these cycles turn for ever.
test.runIf(onRabbitFrom(3)).for(SEEDS)(
  "the broker does what Nixie foretells: seed %i",
  async (seed, { onTestFailed }) => {
    await emptyVhost(sandbox);
    const dice = createDice(seed);
    const made = await build(dice);
    onTestFailed(() => console.error([`FUZZ_SEED=${seed} FUZZ_RUNS=1`, ...made].join("\n")));
    // One message to a vhost, since a lost one may still be on its way. Some of them try the route that a fix made.
    const fixFirst = dice.chance(0.35);
    if (fixFirst) await applyFirstFix(made);
    await checkOneMessage(await surveyChecked(), "probe", dice);
    if (!fixFirst) await applyFirstFix(made);
  },
);
