import { type Channel, type ChannelModel, connect, credentials } from "amqplib";
import { withDeadline } from "@/lib/support/deadline";
import { errorCode, errorText } from "@/lib/support/errors";
import { keepRawFrames, type RawSocket } from "./amqplib-internals";
import { type BrokerConfig, loginOf, prefersCertificate } from "./config";
import { tlsOptions } from "./lookup";
import type { Product } from "./management/shapes";
import { tlsReasonIn } from "./tls-reason";

// A silent stall is noticed within three of these.
const HEARTBEAT_SECONDS = 4;
const CONNECT_TIMEOUT_MS = 5000;
const CLOSE_TIMEOUT_MS = 2000;

export const ACCESS_REFUSED = 403;
export const NOT_FOUND = 404;
export const PRECONDITION_FAILED = 406;
export const INTERNAL_ERROR = 541;

/** The code of the error from `openConnection`, whose text is written for operators. */
export const BROKER_UNREACHABLE = "BROKER_UNREACHABLE";

export class Connection {
  readonly socket: RawSocket;
  open = true;
  /** Why the connection ended, unless we ended it. */
  error?: Error;
  /** The broker's reason, while an alarm blocks publishing. */
  blocked?: string;

  constructor(
    readonly model: ChannelModel,
    onChange: () => void,
  ) {
    this.socket = keepRawFrames(model);
    model.on("error", (error) => {
      this.error ??= error;
    });
    model.on("close", (error) => {
      this.open = false;
      this.error ??= error;
      // Otherwise a stalled socket could still deliver old publishes after they were sent again elsewhere.
      setImmediate(() => this.socket.destroy());
      onChange();
    });
    model.on("blocked", (reason) => {
      this.blocked = reason;
      onChange();
    });
    model.on("unblocked", () => {
      this.blocked = undefined;
      onChange();
    });
  }

  /** Runs `work` on a channel of its own, since the broker answers a refusal by closing the channel. */
  async withChannel<T>(work: (channel: Channel) => Promise<T>): Promise<T> {
    const channel = await this.model.createChannel();
    channel.on("error", () => {});
    try {
      return await work(channel);
    } finally {
      await channel.close().catch(() => {});
    }
  }

  async close(): Promise<void> {
    if (!this.open) return;
    this.socket.resume();
    this.open = false;
    await withDeadline(this.model.close(), CLOSE_TIMEOUT_MS, "No answer").catch(() => this.socket.destroy());
  }
}

/** The broker's own words, without amqplib's wrapping. */
export function brokerReason(error: unknown): string {
  const text = errorText(error);
  return /with message "(?:[A-Z_]+ - )?(.*)"$/s.exec(text)?.[1] ?? text;
}

type Mechanism = "PLAIN" | "EXTERNAL";

const isRefused = (error: unknown): boolean => errorText(error).includes("ACCESS-REFUSED");
const isNotOffered = (error: unknown): boolean => /SASL mechanism \w+ is not provided/.test(errorText(error));

/** In the order to try them. A client certificate may be there only for TLS, so the password stays possible. */
function mechanismsFor(url: URL, config: BrokerConfig): Mechanism[] {
  if (url.protocol !== "amqps:" || !config.tls.certFile) return ["PLAIN"];
  return prefersCertificate(url, config.tls) ? ["EXTERNAL", "PLAIN"] : ["PLAIN", "EXTERNAL"];
}

function explain(error: unknown, url: URL, config: BrokerConfig, mechanism: Mechanism): string {
  const text = errorText(error);
  const user = mechanism === "PLAIN" ? `user "${loginOf(url).user}"` : "the client certificate's user";
  if (isRefused(error)) {
    if (mechanism === "PLAIN") return `The broker at ${url.host} refused the password of ${user}.`;
    return `The broker at ${url.host} refused the client certificate. It needs a user with the name in that certificate.`;
  }
  if (isNotOffered(error)) {
    if (mechanism === "EXTERNAL")
      return `The broker at ${url.host} does not offer EXTERNAL, the sign-in by certificate.`;
    return `The broker at ${url.host} takes no passwords. To sign in by certificate, use amqps with NIXIE_TLS_CERT and NIXIE_TLS_KEY.`;
  }
  if (text.includes("Expected ConnectionOpenOk"))
    return `The broker at ${url.host} has no vhost "${config.vhost}", or ${user} may not use it.`;
  if (errorCode(error) === "ECONNREFUSED") return `No broker is listening at ${url.host}.`;
  const tlsReason = tlsReasonIn(text);
  if (tlsReason === "wrong version number")
    return `The broker at ${url.host} does not use TLS on that port. Give its TLS port, or write amqp:// for amqps://.`;
  return `Cannot connect to the broker at ${url.host}: ${tlsReason ? `TLS: ${tlsReason}` : text}.`;
}

const lastGoodUrl = new Map<string, string>();
const clusterNames = new Map<string, string>();

/** What the broker of that name called its cluster when this process last connected to it. */
export const clusterNameOf = (broker: string): string | undefined => clusterNames.get(broker);

/** Tries a cluster's nodes in turn, the one that last worked first. `onChange` hears of closing and blocking. */
export async function openConnection(
  config: BrokerConfig,
  purpose: string,
  onChange = (): void => {},
): Promise<Connection> {
  const preferred = lastGoodUrl.get(config.name);
  const problems: string[] = [];
  for (const text of config.urls.toSorted((a, b) => Number(b === preferred) - Number(a === preferred))) {
    const url = new URL(text);
    if (!url.searchParams.has("heartbeat")) url.searchParams.set("heartbeat", String(HEARTBEAT_SECONDS));
    const { user, password } = loginOf(url);
    let refused = false;
    for (const mechanism of mechanismsFor(url, config)) {
      try {
        const model = await connect(url.href, {
          ...tlsOptions(config),
          // Left to itself, amqplib decodes the URL's user and password as Latin-1.
          credentials: mechanism === "PLAIN" ? credentials.plain(user, password) : credentials.external(),
          noDelay: true,
          timeout: CONNECT_TIMEOUT_MS,
          clientProperties: { connection_name: `nixie ${purpose}` },
        });
        lastGoodUrl.set(config.name, text);
        const { cluster_name: cluster } = model.connection.serverProperties;
        if (cluster) clusterNames.set(config.name, cluster);
        return new Connection(model, onChange);
      } catch (error) {
        const problem = explain(error, url, config, mechanism);
        // After a refusal, that the other way is not offered is no news.
        if (!(isNotOffered(error) && refused)) problems.push(problem);
        refused = isRefused(error);
        if (!isNotOffered(error) && !(refused && mechanism === "EXTERNAL")) break;
      }
    }
  }
  // The code keeps a stack trace out of the log, where it would bury the sentence that says what to mend.
  throw Object.assign(new Error(problems.join(" ")), { code: BROKER_UNREACHABLE });
}

/** As the broker named itself when the connection was opened. */
export function productOf({ connection }: Channel): Product {
  const { product, version } = connection.serverProperties;
  return { name: product as Product["name"], version };
}
