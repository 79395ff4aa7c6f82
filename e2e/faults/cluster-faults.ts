import { setTimeout as sleep } from "node:timers/promises";
import { until } from "@/e2e/support/until";
import type { BrokerNode } from "./broker";
import { type Fault, type Round, whileOrdersWait } from "./catalogue";
import { DEAD_LETTER_QUEUES, WORK_QUEUES } from "./messages";
import { PATIENCE_MS } from "./progress";
import { moveLeaders, restartMajority, stopMajority } from "./quorum";

const WAVE_SIZE = 100;
const WAVE_EVERY_MS = 300;

/** The node with most of Nixie's connections comes first. */
const byConnections = ({ broker }: Round): BrokerNode[] =>
  broker.nodes.toSorted((a, b) => b.line.connections - a.line.connections);

/** `rabbitmqctl` takes longer to start than a round's wave lasts, so further waves keep messages on their way. */
async function controlUnderTraffic({ broker, traffic }: Round, args: string[]): Promise<void> {
  let waiting = true;
  async function keepBusy(): Promise<void> {
    while (waiting) await Promise.all([traffic.wave(WAVE_SIZE), sleep(WAVE_EVERY_MS)]);
  }
  const done = broker.control(...args).finally(() => {
    waiting = false;
  });
  await Promise.all([done, keepBusy()]);
}

async function killNixiesNode(round: Round): Promise<void> {
  const node = await until(() => byConnections(round).find(({ line }) => line.connections > 0), PATIENCE_MS);
  await node.kill();
}

/** Nixie's node stays up, but no queue has a majority, and nor has the broker's own record of queues and exchanges. */
async function killOtherNodes(round: Round): Promise<void> {
  const { broker, traffic, consoleSays } = round;
  const [, ...others] = byConnections(round);
  await Promise.all(others.map((node) => node.kill()));
  await traffic.schedule(5, 0);
  await consoleSays(/Sends to .* are waiting|Nixie cannot connect to the broker/);
  await broker.start();
}

const loseMajority = (survivor: "leader" | "follower") => async (round: Round) => {
  await controlUnderTraffic(round, stopMajority(WORK_QUEUES.bulk, survivor));
  await whileOrdersWait(round);
  await round.broker.control(...restartMajority(WORK_QUEUES.bulk));
};

const ALL_QUEUES = [...Object.values(WORK_QUEUES), ...Object.values(DEAD_LETTER_QUEUES)];

/** The faults that only a cluster can have. */
export const CLUSTER_FAULTS: Fault[] = [
  { name: "Nixie's node killed", weight: 12, strike: killNixiesNode, repair: ({ broker }) => broker.start() },
  { name: "Two nodes killed", weight: 4, strike: killOtherNodes },
  { name: "Queue loses its majority", weight: 6, strike: loseMajority("leader") },
  { name: "Queue loses its majority and leader", weight: 6, strike: loseMajority("follower") },
  { name: "Leaders moved", weight: 12, strike: (round) => controlUnderTraffic(round, moveLeaders(ALL_QUEUES)) },
];
