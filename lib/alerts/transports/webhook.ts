import { createHmac } from "node:crypto";
import { unescape as unescapeUrl } from "node:querystring";
import { errorCode } from "@/lib/support/errors";
import { DELIVERY_TIMEOUT_MS, headline, type Notice } from "../notice";
import type { TargetOf } from "../schemas";

const escapeForSlack = (text: string): string =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** Whatever may come from a message is plain text, so it can mention nobody and link nowhere. */
function slackMessage(notice: Notice): object {
  const plain = (text: string): object => ({ type: "plain_text", text, emoji: false });
  const link = { type: "mrkdwn", text: `<${escapeForSlack(notice.url)}|Open in Nixie>` };
  return {
    text: escapeForSlack(headline(notice)),
    mrkdwn: false,
    unfurl_links: false,
    blocks: [
      { type: "section", text: plain(escapeForSlack(`${headline(notice)}\n${notice.detail}`).slice(0, 3000)) },
      { type: "context", elements: [link] },
    ],
  };
}

function signature(secret: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const digest = createHmac("sha256", secret).update(`${timestamp}.${body}`).digest("hex");
  return { "x-nixie-timestamp": timestamp, "x-nixie-signature": `sha256=${digest}` };
}

/** `fetch` refuses credentials in an address. */
function takeCredentials(url: URL): Record<string, string> {
  if (!url.username && !url.password) return {};
  const pair = unescapeUrl(`${url.username}:${url.password}`);
  url.username = url.password = "";
  return { authorization: `Basic ${Buffer.from(pair).toString("base64")}` };
}

/** Codes only: the errors' own texts, like the receiver's answer, may quote the address. */
function unreachable(error: Error): never {
  if (error.name === "TimeoutError") throw new Error(`No answer within ${DELIVERY_TIMEOUT_MS / 1000} seconds.`);
  throw new Error(`The receiver cannot be reached (${errorCode(error.cause) ?? "the request was refused"}).`);
}

export async function postWebhook(target: TargetOf<"webhook" | "slack">, notice: Notice): Promise<void> {
  const url = new URL(target.url as string);
  const body = JSON.stringify(target.type === "slack" ? slackMessage(notice) : notice);
  const headers = {
    "content-type": "application/json",
    "user-agent": "Nixie",
    ...takeCredentials(url),
    ...(target.type === "webhook" && target.secret ? signature(target.secret, body) : {}),
  };
  const signal = AbortSignal.timeout(DELIVERY_TIMEOUT_MS);
  const response = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal }).catch(unreachable);
  await response.body?.cancel().catch(() => {});
  if (!response.ok) throw new Error(`The receiver answered with status ${response.status}.`);
}
