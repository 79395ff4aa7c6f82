import http from "node:http";
import https from "node:https";
import { buffer } from "node:stream/consumers";
import { callerScope } from "@/lib/support/caller";
import { errorCode, errorText, Problem } from "@/lib/support/errors";
import { requireOwnQueue } from "@/lib/support/own-queues";
import { hasBroker, hasWholeBroker } from "@/lib/support/scope";
import { singleton } from "@/lib/support/singleton";
import { type BrokerConfig, DEFAULT_BROKER, loginOf } from "../config";
import { tlsOptions } from "../lookup";
import { tlsReasonIn } from "../tls-reason";

const DEFAULT_TIMEOUT_MS = 20_000;
const CONNECT_TIMEOUT_MS = 3000;

export interface Call {
  method?: "PUT" | "POST" | "DELETE";
  /** Below `/api/`, already encoded. */
  path: string;
  body?: unknown;
  /** What the broker's user must have, as it reads after "needs". */
  needs?: string;
  timeoutMs?: number;
  /** What the reply tells of. A call that does not say may tell of any queue, and is refused to a limited caller. */
  about?: { queue: string } | "no queue";
}

/** There is no management API for Nixie here: nothing listens, it is something else, or it refuses the user. */
export class NoManagementApi extends Problem {
  /** An error with a code is logged without a stack trace. */
  readonly code = "NO_MANAGEMENT_API";

  constructor(message: string) {
    super(502, message);
  }
}

interface Reply {
  status: number;
  text: string;
}

/** The URL that answered last, by broker, so that a dead node costs one wait and not one per call. */
const answering = singleton("management-urls", () => new Map<string, string>());

const urlSetting = ({ name }: BrokerConfig): string =>
  `NIXIE_MANAGEMENT_URL${name === DEFAULT_BROKER ? "" : `_${name.toUpperCase()}`}`;

function credentials(broker: BrokerConfig, url: URL): [user: string, password: string] {
  const { user, password } = loginOf(url.username ? url : new URL(broker.urls[0] as string));
  return [user, password];
}

// fetch cannot take a private CA or a client certificate.
function send(broker: BrokerConfig, url: URL, call: Call, signedIn = true): Promise<Reply> {
  const secure = url.protocol === "https:";
  const options = {
    method: call.method ?? "GET",
    path: `${url.pathname.replace(/(\/api)?\/*$/, "")}/api/${call.path}`,
    auth: signedIn ? credentials(broker, url).join(":") : undefined,
    headers: { accept: "application/json", "content-type": "application/json" },
    signal: AbortSignal.timeout(call.timeoutMs ?? DEFAULT_TIMEOUT_MS),
    ...(secure && tlsOptions(broker)),
  };
  return new Promise((resolve, reject) => {
    const request = (secure ? https : http).request(url.origin, options, (response) => {
      buffer(response).then((bytes) => resolve({ status: response.statusCode ?? 0, text: bytes.toString() }), reject);
    });
    request.on("socket", (socket) => {
      if (!socket.connecting) return;
      const timer = setTimeout(() => request.destroy(new Error("no answer in time")), CONNECT_TIMEOUT_MS);
      socket.once("connect", () => clearTimeout(timer)).once("close", () => clearTimeout(timer));
    });
    request.on("error", (error) => {
      // The broker may close an idle connection just as it is reused. Every call here is safe to repeat.
      if (request.reusedSocket && errorCode(error) === "ECONNRESET") resolve(send(broker, url, call, signedIn));
      else reject(error);
    });
    request.end(call.body === undefined ? undefined : JSON.stringify(call.body));
  });
}

function failureText(error: unknown): string {
  if (errorCode(error) === "ABORT_ERR") return "no answer in time";
  const tlsReason = tlsReasonIn(errorText(error));
  return tlsReason ? `TLS: ${tlsReason}` : errorText(error);
}

/**
 * Asked without the password, which a website on the broker's host must not get. Nor must its 404 be taken to mean that
 * a queue does not exist. Undefined when it answers as a management API does.
 */
async function whyNotManagementApi(
  broker: BrokerConfig,
  url: URL,
  { timeoutMs = CONNECT_TIMEOUT_MS }: Call,
): Promise<string | undefined> {
  try {
    const call = { path: "overview?disable_stats=true", timeoutMs: Math.min(timeoutMs, CONNECT_TIMEOUT_MS) };
    const { status, text } = await send(broker, url, call, false);
    return status === 401 || /"(rabbitmq|lavinmq)_version"/.test(text) ? undefined : "something else answers there";
  } catch (error) {
    return failureText(error);
  }
}

function adviceOn(broker: BrokerConfig, failures: string): string {
  if (/certificate|\b(SSL|TLS)\b/i.test(failures))
    return "A private CA goes in NIXIE_TLS_CA, and a client certificate in NIXIE_TLS_CERT and NIXIE_TLS_KEY.";
  if (failures.includes("(HTTP 5")) return "The log of the broker, or of a proxy in front of it, should say why.";
  return `Enable it on the broker (rabbitmq-plugins enable rabbitmq_management), or set ${urlSetting(broker)} to its address.`;
}

async function sendToAnyNode(broker: BrokerConfig, call: Call): Promise<Reply & { url: URL }> {
  const last = answering.get(broker.name);
  const failures: string[] = [];
  let isThere = false;
  for (const address of broker.managementUrls.toSorted((a, b) => Number(b === last) - Number(a === last))) {
    const url = new URL(address);
    const doubt =
      address !== last && broker.doubtfulUrls.includes(address) && (await whyNotManagementApi(broker, url, call));
    if (doubt) {
      failures.push(`${url.origin} (${doubt})`);
      continue;
    }
    try {
      const reply = await send(broker, url, call);
      isThere = true;
      if (reply.status >= 500) throw new Error(`HTTP ${reply.status}`);
      answering.set(broker.name, address);
      return { ...reply, url };
    } catch (error) {
      isThere ||= errorCode(error) === "ABORT_ERR" || errorCode(error) === "ECONNRESET";
      failures.push(`${url.origin} (${failureText(error)})`);
    }
  }
  const message = `The management API cannot be reached at ${failures.join(" or ")}. ${adviceOn(broker, failures.join())}`;
  throw isThere ? new Problem(502, message) : new NoManagementApi(message);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** RabbitMQ quotes names as HTML-escaped Erlang binaries. */
function readReason(body: unknown): string {
  const reason = (body as { reason?: unknown } | null | undefined)?.reason;
  if (typeof reason !== "string") return "no reason given";
  return reason
    .replace(/&lt;&lt;|&gt;&gt;/g, "")
    .replace(/\s+/g, " ")
    .replace(/[. ]+$/, "")
    .slice(0, 500);
}

export const notManagementApi = (broker: BrokerConfig, detail: string): Problem =>
  new NoManagementApi(`${urlSetting(broker)} does not lead to a RabbitMQ or LavinMQ management API: ${detail}.`);

function requireAccess({ name }: BrokerConfig, { about }: Call): void {
  const scope = callerScope();
  if (typeof about === "object") requireOwnQueue(scope, name, about.queue);
  else if (!(about ? hasBroker : hasWholeBroker)(scope, name))
    throw new Problem(403, "This needs access to every queue of the broker.");
}

/** The reply's JSON; null when it has no body, and undefined when the object does not exist. */
export async function callManagement(broker: BrokerConfig, call: Call): Promise<unknown> {
  requireAccess(broker, call);
  const { status, text, url } = await sendToAnyNode(broker, call);
  const body = parseJson(text);
  if (status === 404) return undefined;
  if (status === 401 || status === 403) {
    const reason = readReason(body);
    const needs = /login failed/i.test(reason)
      ? `the right password; other credentials can be given in ${urlSetting(broker)}`
      : (call.needs ?? `the "management" tag and access to vhost "${broker.vhost}"`);
    // RabbitMQ 4 gives this reason for a wrong password.
    const hint = /^not_authorized$/i.test(reason) ? " Check its password too." : "";
    throw new NoManagementApi(
      `The broker refused user "${credentials(broker, url)[0]}" (${reason}). It needs ${needs}.${hint}`,
    );
  }
  if (status >= 400 && body) throw new Problem(call.method ? 422 : 502, `The broker refused: ${readReason(body)}.`);
  if (status >= 300) throw notManagementApi(broker, `${url.origin} answers with HTTP ${status}`);
  if (text && body === undefined) throw notManagementApi(broker, `${url.origin} does not answer in JSON`);
  return body ?? null;
}
