export const DEFAULT_BROKER = "default";

/** One broker and vhost, as `AMQP_URL` or `AMQP_URL_<NAME>` describes it. */
export interface BrokerConfig {
  name: string;
  /** A cluster's nodes, tried in turn. These hold the password. */
  urls: string[];
  vhost: string;
  user: string;
  password: string;
  /** Tried in turn. One that has no credentials of its own is used with the broker's. */
  managementUrls: string[];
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
  return url;
}

function decode(setting: string, part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw new Error(`${setting} has a "%" that starts no escape. Write it as %25.`);
  }
}

function readBroker(env: Environment, suffix: string): BrokerConfig {
  const setting = `AMQP_URL${suffix}`;
  const urls = splitUrls(env[setting] || "amqp://localhost");
  const nodes = urls.map((url) => parseUrl(setting, url, ["amqp:", "amqps:"]));
  const first = nodes[0] as URL;
  const anonymous = !first.username && !first.password;

  const management = env[`NIXIE_MANAGEMENT_URL${suffix}`];
  const managementUrls = management
    ? splitUrls(management).map((url) => parseUrl(`NIXIE_MANAGEMENT_URL${suffix}`, url, ["http:", "https:"]).href)
    : // A password trusted to TLS must not travel in the clear to the management port.
      nodes.map((node) =>
        node.protocol === "amqps:" ? `https://${node.hostname}:15671/` : `http://${node.hostname}:15672/`,
      );

  const file = (name: string): string | undefined => env[`${name}${suffix}`] || env[name] || undefined;
  return {
    name: suffix ? suffix.slice(1).toLowerCase() : DEFAULT_BROKER,
    urls,
    vhost: decode(setting, first.pathname.slice(1)) || "/",
    user: anonymous ? "guest" : decode(setting, first.username),
    password: anonymous ? "guest" : decode(setting, first.password),
    managementUrls,
    tls: { caFile: file("NIXIE_TLS_CA"), certFile: file("NIXIE_TLS_CERT"), keyFile: file("NIXIE_TLS_KEY") },
  };
}

/** The default broker comes first. It is left out only when `AMQP_URL` is unset and named ones exist. */
export function brokerConfigs(env: Environment = process.env): BrokerConfig[] {
  const suffixes = Object.keys(env)
    .filter((key) => /^AMQP_URL_\w+$/.test(key) && env[key])
    .map((key) => key.slice("AMQP_URL".length))
    .sort();
  if (env.AMQP_URL || suffixes.length === 0) suffixes.unshift("");
  const configs = suffixes.map((suffix) => readBroker(env, suffix));
  const repeated = configs.find(({ name }, index) => configs.findIndex((other) => other.name === name) !== index);
  if (repeated) throw new Error(`Two AMQP_URL settings are both named "${repeated.name}". Rename one.`);
  return configs;
}
