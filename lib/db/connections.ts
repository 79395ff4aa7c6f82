// A process's pool. Behind a pooler such as PgBouncer, each transaction may get another session, which other applications
// use in between. Nothing is then set on the session: every statement runs in a transaction that carries its settings.
import { setTimeout as sleep } from "node:timers/promises";
import pLimit, { type LimitFunction } from "p-limit";
import pg from "pg";
import { errorCode } from "@/lib/support/errors";
import { log } from "@/lib/support/log";
import { clientOptions, directUrl, TOO_MANY_CONNECTIONS } from "./address";
import { findSchema } from "./schema";
import { applySettings, commitDurably, isBehindPooler, sessionId } from "./session";
import { SILENT_SESSION_MS, StallWatch } from "./stalls";

// Outlasts an idle worker's pause between polls, since a new session costs far more than a poll.
const KEEP_IDLE_MS = 60_000;
const PATIENCE_MS = 8000;
const REFUSED_REST_MS = 100;
const IDLE_LIMIT = `idle_in_transaction_session_timeout = ${SILENT_SESSION_MS}`;

export const connectionOptionsFor = (url: string): pg.ClientConfig => ({
  ...clientOptions(url),
  application_name: "nixie",
  connectionTimeoutMillis: PATIENCE_MS,
});

export class Connections {
  /** Its `query` and `connect` are those below, and take no callbacks. */
  readonly pool: pg.Pool;
  private readonly watch: StallWatch;
  private readonly turns: LimitFunction;
  private schema?: string;
  /** What each transaction begins with. It is set only behind a pooler. */
  private localSettings?: string;
  private warnedOfLimit = false;

  constructor(
    private readonly url: string,
    readonly size: number,
  ) {
    const pool: pg.Pool = new pg.Pool({
      ...connectionOptionsFor(url),
      max: size,
      idleTimeoutMillis: KEEP_IDLE_MS,
      onConnect: (client) => this.setUpSession(client as pg.Client),
    });
    pool.on("acquire", () => this.watch.resume());
    pool.on("error", (error) => log.debug({ error }, "an idle database connection closed"));
    const connect = pool.connect.bind(pool);
    this.pool = Object.assign(pool, {
      connect: () => this.connectPatiently(connect),
      query: (statement: string, values?: unknown[]) => this.runAlone((client) => client.query(statement, values)),
    });
    this.watch = new StallWatch(connectionOptionsFor(directUrl(url) ?? url), () => pool.totalCount > pool.idleCount);
    this.turns = pLimit(size - 1);
  }

  private async setUpSession(client: pg.Client): Promise<void> {
    // The query in progress reports the error; unheard, the event would end the process.
    client.on("error", () => {});
    this.watch.add(client);
    const pid = await sessionId(client);
    this.schema ??= await findSchema(client, this.url);
    if (isBehindPooler(client, this.url, pid)) {
      this.watch.behindPooler = true;
      this.localSettings = applySettings("LOCAL", this.schema, IDLE_LIMIT);
    } else {
      this.watch.setSession(client, pid);
      await client.query(`${applySettings("SESSION", this.schema, IDLE_LIMIT)}; ${commitDurably("SESSION")}`);
    }
  }

  /** While the server allows no further connection, as during a rolling restart, one of ours will soon be free. */
  private async connectPatiently(connect: () => Promise<pg.PoolClient>): Promise<pg.PoolClient> {
    const deadline = performance.now() + PATIENCE_MS;
    for (;;) {
      try {
        return await connect();
      } catch (error) {
        if (errorCode(error) !== TOO_MANY_CONNECTIONS || performance.now() > deadline) throw error;
        if (!this.warnedOfLimit)
          log.warn(
            { error },
            "the database allows no more connections; raise its limit or lower NIXIE_DATABASE_POOL_SIZE",
          );
        this.warnedOfLimit = true;
        await sleep(REFUSED_REST_MS);
      }
    }
  }

  async findSchema(): Promise<string> {
    if (this.schema === undefined) (await this.pool.connect()).release();
    return this.schema as string;
  }

  /** For a transaction that has just begun, or that `before` begins. Durability is asked for anew in each. */
  async setUpTransaction(client: pg.PoolClient, ...before: string[]): Promise<void> {
    if (!this.localSettings) return void (await client.query([...before, commitDurably("LOCAL")].join("; ")));
    this.watch.setSession(client, undefined);
    const statements = [...before, this.localSettings, commitDurably("LOCAL"), "SELECT pg_backend_pid() AS pid"];
    const results = (await client.query(statements.join("; "))) as unknown as pg.QueryResult[];
    this.watch.setSession(client, results.at(-1)?.rows[0].pid);
  }

  begin(client: pg.PoolClient, isolation = "READ COMMITTED"): Promise<void> {
    return this.setUpTransaction(client, `BEGIN ISOLATION LEVEL ${isolation}`);
  }

  /** Runs `work` outside any transaction of the caller's, and resolves once it is committed. */
  async runAlone<T>(work: (client: pg.PoolClient) => Promise<T>, isOneStatement = true): Promise<T> {
    const client = await this.pool.connect();
    const wrapped = !isOneStatement || this.localSettings !== undefined;
    try {
      if (wrapped) await this.begin(client);
      const result = await work(client);
      if (wrapped) await client.query("COMMIT");
      client.release();
      return result;
    } catch (error) {
      // After a failover, only a new connection finds the server that takes writes.
      client.release(true);
      throw error;
    }
  }

  /**
   * Transactions leave one connection free. Otherwise they could fill the pool, each wait for a statement outside itself,
   * such as a shared look-up or a cancel, and none would ever end. Heartbeats also get through that way.
   */
  inTurn<T>(transaction: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      let late = false;
      const timer = setTimeout(() => {
        late = true;
        // In the pool's own words, which mean "try again" to callers.
        reject(new Error("timeout exceeded when trying to connect"));
      }, PATIENCE_MS).unref();
      void this.turns(async () => {
        clearTimeout(timer);
        if (!late) await transaction().then(resolve, reject);
      });
    });
  }
}
