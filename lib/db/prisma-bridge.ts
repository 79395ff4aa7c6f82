// Lets a Prisma call run inside one of our transactions, which are plain pg connections because COPY needs those.
//
// Each call is wrapped in a Prisma transaction that is only a label: it takes no connection, sends no BEGIN or COMMIT,
// and passes its statements to ours. Two simpler ways fail. A client for each connection costs 9 MB apiece. Picking the
// connection by AsyncLocalStorage mixes transactions up, since Prisma merges the findUnique calls of one tick into one
// statement unless they carry different labels. A limited caller's calls always come this way, so that none is merged with
// somebody else's, and each is narrowed to its own scope.
import { randomUUID } from "node:crypto";
import { PrismaPg } from "@prisma/adapter-pg";
import pg from "pg";
import type { Connections } from "./connections";
import { type Prisma, PrismaClient } from "./generated/client";
import { enforcedScope, narrowText } from "./scoping";

/** The calls give plain promises, so a relation is read with `include`, not by chaining. */
export type Models = Pick<PrismaClient, Uncapitalize<Prisma.ModelName>>;

type Adapter = Awaited<ReturnType<PrismaPg["connect"]>>;
type AdapterTransaction = Awaited<ReturnType<Adapter["startTransaction"]>>;
type Call = (models: Record<string, Record<string, (args: unknown) => Promise<unknown>>>) => Promise<unknown>;

const READING = /^(find|count|aggregate|groupBy)/;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

// The isolation level is all that Prisma tells an adapter about a new transaction. PostgreSQL has no use for this one,
// so it marks a label. Our own transaction decides how long a call may take.
const LABEL = { isolationLevel: "ReadUncommitted", maxWait: LONGEST_TIMER_MS, timeout: LONGEST_TIMER_MS } as const;

/** The adapter accepts only a pool, so it gets one that never connects. */
function adapterOn(tx: pg.PoolClient, rewrite: (text: string) => string): Promise<Adapter> {
  const query = (statement: pg.QueryConfig, values: unknown[]): Promise<unknown> =>
    tx.query({ ...statement, text: rewrite(statement.text) }, values);
  return new PrismaPg(Object.assign(new pg.Pool(), { query })).connect();
}

export class PrismaBridge {
  readonly client: PrismaClient;
  /** The connections of the calls under way, each under a ticket that its label presents in place of a first statement. */
  private readonly tickets = new Map<string, Adapter>();

  constructor(private readonly connections: Connections) {
    const { provider, adapterName } = new PrismaPg(connections.pool);
    const connect = async (): Promise<Adapter> => {
      // Prisma names the schema in every statement, whatever the search path is.
      const adapter = await new PrismaPg(connections.pool, { schema: await connections.findSchema() }).connect();
      const startOwn = adapter.startTransaction.bind(adapter);
      adapter.startTransaction = async (level) => {
        if (level === "READ UNCOMMITTED") return this.label(adapter);
        const own = await startOwn(level ?? "READ COMMITTED");
        try {
          // The adapter keeps the connection that it has taken from the pool under this name.
          await connections.setUpTransaction((own as unknown as { client: pg.PoolClient }).client);
        } catch (error) {
          await own.executeRaw({ sql: "ROLLBACK", args: [], argTypes: [] }).catch(() => {});
          await own.rollback();
          throw error;
        }
        return own;
      };
      return adapter;
    };
    // The other formats capture a stack for every call, and quote its arguments, which may be secrets, in errors.
    this.client = new PrismaClient({ adapter: { provider, adapterName, connect }, errorFormat: "minimal" });
  }

  /** Without `tx`, each call takes a connection for itself. */
  within(tx: pg.PoolClient | undefined): Models {
    const perform = (name: string, method: string, args: unknown): Promise<unknown> => {
      const on = (client: pg.PoolClient): Promise<unknown> =>
        this.run(client, async (models) => models[name]?.[method]?.(args));
      return tx ? on(tx) : this.connections.runAlone(on, READING.test(method));
    };
    const model = (name: string): object =>
      new Proxy({}, { get: (_, method: string) => (args: unknown) => perform(name, method, args) });
    return new Proxy({} as Models, { get: (_, name: string) => model(name) });
  }

  private async run(tx: pg.PoolClient, call: Call): Promise<unknown> {
    const ticket = randomUUID();
    const [scope, schema] = [enforcedScope(), await this.connections.findSchema()];
    this.tickets.set(ticket, await adapterOn(tx, (text) => (scope ? narrowText(text, scope, schema) : text)));
    try {
      return await this.client.$transaction(async (labelled) => {
        await labelled.$executeRawUnsafe(ticket);
        return call(labelled as unknown as Parameters<Call>[0]);
      }, LABEL);
    } finally {
      this.tickets.delete(ticket);
    }
  }

  private label({ provider, adapterName }: Adapter): AdapterTransaction {
    let joined: Adapter | undefined;
    const connection = (): Adapter => {
      if (!joined) throw new Error("The isolation level ReadUncommitted is reserved for prisma(tx).");
      return joined;
    };
    return {
      provider,
      adapterName,
      // Prisma then leaves COMMIT and ROLLBACK to the two functions below.
      options: { usePhantomQuery: true },
      commit: async () => {},
      rollback: async () => {},
      queryRaw: (statement) => connection().queryRaw(statement),
      executeRaw: async (statement) => {
        if (!this.tickets.has(statement.sql)) return connection().executeRaw(statement);
        joined = this.tickets.get(statement.sql);
        return 0;
      },
    };
  }
}
