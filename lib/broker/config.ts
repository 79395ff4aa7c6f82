import { callerScope } from "@/lib/support/caller";
import { hasBroker } from "@/lib/support/scope";

export const DEFAULT_BROKER = "default";

/** One broker and vhost, as `AMQP_URL` or `AMQP_URL_<NAME>` describes it. */
export interface BrokerConfig {
  name: string;
  /** A cluster's nodes, tried in turn. These hold the password. */
  urls: string[];
  vhost: string;
  /** Empty when only the client certificate says who Nixie is. */
  user: string;
  /** Tried in turn. One that has no credentials of its own is used with the broker's. */
  managementUrls: string[];
  /** Those of `managementUrls` where some other web server may just as well answer. */
  doubtfulUrls: string[];
  /** Paths of PEM files. */
  tls: { caFile?: string; certFile?: string; keyFile?: string };
}

type Environment = Record<string, string | undefined>;

const splitUrls = (list: string): string[] => list.trim().split(/\s*,\s*(?=[a-z]+:\/\/)/i);

function parseUrl(setting: string, text: string, protocols: string[]): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // The value stays out of the message, since it holds a password.
  if (!url?.hostname || !protocols.includes(url.protocol)) {
    throw new Error(
      `${setting} must look like ${protocols[0]}//user:password@host:port, with special characters percent-encoded.`,
    );
  }
  try {
    for (const part of [url.username, url.password, url.pathname]) decodeURIComponent(part);
  } catch {
    throw new Error(`${setting} has a "%" that starts no escape. Write it as %25.`);
  }
  return url;
}

export function loginOf({ username, password }: URL): { user: string; password: string } {
  if (!username && !password) return { user: "guest", password: "guest" };
  return { user: decodeURIComponent(username), password: decodeURIComponent(password) };
}

/** Whether to sign in with `EXTERNAL` first. `auth_mechanism` is how RabbitMQ's own URLs ask for it. */
export function prefersCertificate(url: URL, { certFile }: BrokerConfig["tls"]): boolean {
  if (url.protocol !== "amqps:" || !certFile) return false;
  return !url.password || url.searchParams.get("auth_mechanism")?.toLowerCase() === "external";
}

function readBroker(env: Environment, suffix: string): BrokerConfig {
  const setting = `AMQP_URL${suffix}`;
  const urls = splitUrls(env[setting] || "amqp://localhost");
  const nodes = urls.map((url) => parseUrl(setting, url, ["amqp:", "amqps:"]));
  const first = nodes[0] as URL;

  const management = env[`NIXIE_MANAGEMENT_URL${suffix}`];
  // Hosted brokers, such as CloudAMQP and Amazon MQ, have their API on 443.
  const doubtfulUrls = management
    ? []
    : nodes.filter(({ protocol }) => protocol === "amqps:").map(({ hostname }) => `https://${hostname}/`);
  const managementUrls = management
    ? splitUrls(management).map((url) => parseUrl(`NIXIE_MANAGEMENT_URL${suffix}`, url, ["http:", "https:"]).href)
    : // A password trusted to TLS must not travel in the clear to the management port.
      nodes.map((node) =>
        node.protocol === "amqps:" ? `https://${node.hostname}:15671/` : `http://${node.hostname}:15672/`,
      );

  const file = (name: string): string | undefined => env[`${name}${suffix}`] || env[name] || undefined;
  const tls = { caFile: file("NIXIE_TLS_CA"), certFile: file("NIXIE_TLS_CERT"), keyFile: file("NIXIE_TLS_KEY") };
  return {
    name: suffix ? suffix.slice(1).toLowerCase() : DEFAULT_BROKER,
    urls,
    vhost: decodeURIComponent(first.pathname.slice(1)) || "/",
    user: prefersCertificate(first, tls) ? decodeURIComponent(first.username) : loginOf(first).user,
    managementUrls: [...managementUrls, ...doubtfulUrls],
    doubtfulUrls,
    tls,
  };
}

/**
 * Those that the caller may use. The default broker comes first, unless `AMQP_URL` is unset and named ones exist.
 */
export function brokerConfigs(env: Environment = process.env): BrokerConfig[] {
  const suffixes = Object.keys(env)
    .filter((key) => /^AMQP_URL_\w+$/.test(key) && env[key])
    .map((key) => key.slice("AMQP_URL".length))
    .sort();
  if (env.AMQP_URL || suffixes.length === 0) suffixes.unshift("");
  const configs = suffixes.map((suffix) => readBroker(env, suffix));
  const repeated = configs.find(({ name }, index) => configs.findIndex((other) => other.name === name) !== index);
  if (repeated) throw new Error(`Two AMQP_URL settings are both named "${repeated.name}". Rename one.`);
  return configs.filter(({ name }) => hasBroker(callerScope(), name));
}
