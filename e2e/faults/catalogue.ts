import { setTimeout as sleep } from "node:timers/promises";
import { tellQueue } from "@/e2e/support/queues";
import { until } from "@/e2e/support/until";
import { DEAD_LETTER_QUEUES, WORK_QUEUES } from "./messages";
import { consumersOf, PATIENCE_MS, workResumed } from "./progress";
import type { Rig } from "./rig";

export interface Round extends Rig {
  /** Resolves when this round's messages have all been handed over. */
  wave: Promise<void>;
  /** Says that the fault has only now begun, where causing it took time. */
  noteStruck(): void;
  /** Waits until the console says so. */
  consoleSays(words: RegExp, read?: () => Promise<string>): Promise<void>;
  /** How long the database is held down. */
  outageMs: number;
}

export interface Fault {
  name: string;
  /** How often it comes up, once every fault has had a turn. The slow ones are rare. */
  weight: number;
  /** Nixie must hold its deliveries meanwhile. */
  databaseAway?: boolean;
  /** Breaks something, and resolves at the fault's end. */
  strike(round: Round): Promise<void>;
  /** For a fault that Nixie must work around: puts back what was broken, once work has resumed without it. */
  repair?(rig: Rig): Promise<void>;
}

const NO_BROKER = /Nixie cannot connect to the broker/;
const NO_DATABASE = /cannot reach its database/;

const REFUSE_WRITES = `
  CREATE OR REPLACE FUNCTION disk_full() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF (SELECT refusing FROM disk) THEN RAISE 'could not extend file: No space left on device' USING ERRCODE = 'disk_full'; END IF;
    RETURN NULL;
  END $$;
  CREATE TABLE IF NOT EXISTS disk AS SELECT false AS refusing;
  UPDATE disk SET refusing = true`;

async function fillDisk({ database, shop, consoleSays }: Round): Promise<void> {
  await database.sql(REFUSE_WRITES);
  // One table at a time, and again if it loses a deadlock.
  for (const table of ["payload", "send"]) {
    const trigger = `CREATE OR REPLACE TRIGGER disk_full BEFORE INSERT OR UPDATE ON ${table} EXECUTE FUNCTION disk_full()`;
    await until(() => database.sql(trigger));
  }
  await shop.fail("bulk", 1);
  await consoleSays(/Capture of .* has stopped.*No space left/);
  await database.sql("UPDATE disk SET refusing = false");
}

async function makeReadOnly({ database, consoleSays }: Round): Promise<void> {
  async function set(value: string): Promise<void> {
    await database.sql(`ALTER SYSTEM SET default_transaction_read_only = ${value}`);
    await database.sql("SELECT pg_reload_conf()");
  }
  await set("on");
  await consoleSays(/The database is read-only/);
  await sleep(1000);
  await set("off");
}

async function recreateSource(round: Round): Promise<void> {
  // Neither a publish under way nor a dead connection's deliveries may go down with the queue.
  await round.wave;
  await consumersOf(round, 1);
  await round.shop.deleteQueue(DEAD_LETTER_QUEUES.bulk);
  await round.consoleSays(/Queue "dead" cannot be found/);
  await round.shop.declare(DEAD_LETTER_QUEUES.bulk);
}

async function recreateDestination({ nixie, shop, traffic, wave, consoleSays }: Round): Promise<void> {
  // The broker may confirm a message to a queue in the instant it deletes it, so the job starts just after.
  await wave;
  await until(async () => (await nixie.api("GET", "/status")).body.openJobs === 0, PATIENCE_MS);
  await shop.deleteQueue(WORK_QUEUES.bulk);
  await shop.fail("bulk", 1);
  await consoleSays(/Queue "orders" does not exist/, async () => {
    await traffic.requeue();
    await sleep(200);
    const { body } = await nixie.api("GET", `/messages?queue=${WORK_QUEUES.bulk}`);
    return body.items.map((item: { sendError: string | null }) => item.sendError).join();
  });
  await shop.declare(WORK_QUEUES.bulk);
}

async function raiseAlarm({ broker, traffic, consoleSays }: Round): Promise<void> {
  await broker.control("set_vm_memory_high_watermark", "0");
  const blocked = traffic.trickle();
  await consoleSays(/The broker blocks publishing.*memory/);
  await broker.control("set_vm_memory_high_watermark", "0.4");
  await blocked;
}

/** While the queue of orders confirms nothing, the console must name it, and retries and scheduled sends must go on. */
export async function whileOrdersWait(round: Round): Promise<void> {
  const { traffic, shop, consoleSays } = round;
  round.noteStruck();
  await shop.fail("bulk", 5);
  await consoleSays(/Queue "orders" does not answer or confirm/, async () => {
    await Promise.all([traffic.requeue(), sleep(1000)]);
    return round.nixie.banners();
  });
  await workResumed(round, false, ["retry", "scheduled"]);
}

async function silenceQueue(round: Round): Promise<void> {
  await round.broker.control(...tellQueue("/", WORK_QUEUES.bulk, "suspend"));
  await whileOrdersWait(round);
  await round.broker.control(...tellQueue("/", WORK_QUEUES.bulk, "resume"));
}

const WRITTEN_FOR_JOB = "SELECT count(*)::int AS n FROM send WHERE job_id = $1 AND tries > 0";

/** The ledger finds any message that arrives without a counted try, so the tries at the cancel are all that may arrive. */
async function cancelUnderAlarm({ broker, database, nixie, shop, consoleSays }: Round): Promise<void> {
  const request = { action: "requeue", filter: { queue: WORK_QUEUES.bulk } };
  await shop.fail("bulk", 1500);
  await until(
    async () => (await nixie.api("GET", `/messages?queue=${WORK_QUEUES.bulk}&limit=1`)).body.total >= 1500,
    PATIENCE_MS,
  );
  await broker.control("set_vm_memory_high_watermark", "0");
  const { id } = (await nixie.api("POST", "/jobs", request)).body;
  await consoleSays(/blocks publishing/, async () => (await nixie.api("GET", `/jobs/${id}`)).body.note ?? "");
  const { succeeded, onTheirWay } = (await nixie.api("POST", `/jobs/${id}/cancel`)).body;
  await broker.control("set_vm_memory_high_watermark", "0.4");
  await until(
    async () => (await database.sql("SELECT FROM send WHERE job_id = $1 AND state = 'due'", [id])).length === 0,
    PATIENCE_MS,
  );
  const [written] = await database.sql<{ n: number }>(WRITTEN_FOR_JOB, [id]);
  if (written?.n !== succeeded + onTheirWay)
    throw new Error(
      `The cancelled job told of ${succeeded} sent and ${onTheirWay} on their way, but wrote ${written?.n}.`,
    );
}

/** One is frozen until the broker has dropped it and the others have finished its sends. Then each is killed in turn. */
async function troubleThreeWorkers(round: Round): Promise<void> {
  const { nixie, traffic } = round;
  await Promise.all([nixie.start("--role", "worker"), nixie.start("--role", "worker")]);
  await consumersOf(round, 3);
  const frozen = await nixie.pid("worker");
  const waves = [traffic.wave(2000)];
  await sleep(150);
  process.kill(frozen, "SIGSTOP");
  waves.push(traffic.wave(300));
  await consumersOf(round, 2);
  await workResumed(round, true);
  process.kill(frozen, "SIGCONT");
  await consumersOf(round, 3);
  for (const index of [1, 2, 0]) {
    const pid = await nixie.pid("worker", index);
    waves.push(traffic.wave(500));
    await sleep(150);
    process.kill(pid, "SIGKILL");
  }
  await Promise.all(waves);
  await nixie.kill(1);
}

const brokerDown = (how: "stop" | "kill") => async (round: Round) => {
  await round.broker[how]();
  await round.consoleSays(NO_BROKER);
  await round.broker.start();
};

async function holdDatabaseDown({ database, consoleSays }: Round, ms: number): Promise<void> {
  await database.stop();
  await Promise.all([consoleSays(NO_DATABASE), sleep(ms)]);
  await database.start();
}

const stall = (server: "broker" | "database", words: RegExp) => async (round: Round) => {
  round[server].line.stall();
  await round.consoleSays(words);
  round[server].line.mend();
};

async function killEverything({ nixie, database }: Round): Promise<void> {
  await Promise.all([nixie.kill(), database.kill()]);
  await database.start();
  await nixie.start();
}

async function stallUnnoticed({ broker, database }: Round): Promise<void> {
  for (const { line } of [broker, database]) {
    line.stall();
    line.mend();
  }
}

export const FAULTS: Fault[] = [
  { name: "Worker killed", weight: 8, strike: async ({ nixie }) => void process.kill(await nixie.pid("worker"), 9) },
  { name: "Nixie and PostgreSQL killed", weight: 2, strike: killEverything },
  { name: "Broker restarted", weight: 1, strike: brokerDown("stop") },
  { name: "Broker killed", weight: 2, strike: brokerDown("kill") },
  { name: "PostgreSQL restarted", weight: 8, databaseAway: true, strike: (round) => holdDatabaseDown(round, 0) },
  { name: "PostgreSQL held down", weight: 0, databaseAway: true, strike: (r) => holdDatabaseDown(r, r.outageMs) },
  { name: "Broker connections cut", weight: 24, strike: async ({ broker }) => broker.line.cut() },
  { name: "Database connections cut", weight: 24, strike: async ({ database }) => database.line.cut() },
  { name: "Broker line stalled", weight: 0, strike: stall("broker", NO_BROKER) },
  { name: "Database line stalled", weight: 0, databaseAway: true, strike: stall("database", NO_DATABASE) },
  { name: "All connections silently dead", weight: 1, strike: stallUnnoticed },
  { name: "Memory alarm", weight: 2, strike: raiseAlarm },
  { name: "Job cancelled under an alarm", weight: 2, strike: cancelUnderAlarm },
  { name: "Destination queue silent", weight: 2, strike: silenceQueue },
  { name: "Source queue recreated", weight: 4, strike: recreateSource },
  { name: "Destination queue recreated", weight: 4, strike: recreateDestination },
  { name: "Database disk full", weight: 4, databaseAway: true, strike: fillDisk },
  { name: "Database read-only", weight: 4, databaseAway: true, strike: makeReadOnly },
  { name: "Three workers, frozen and killed", weight: 0, strike: troubleThreeWorkers },
];
