import { createTransport } from "nodemailer";
import { withDeadline } from "@/lib/support/deadline";
import { errorCode, errorText } from "@/lib/support/errors";
import { DELIVERY_TIMEOUT_MS, headline, type Notice } from "../notice";
import type { TargetOf } from "../schemas";

function explain(error: unknown): string {
  // The server's own words might quote what it was sent.
  if (errorCode(error) === "EAUTH") return "The mail server refused the user name or password.";
  const { responseCode, command } = error as { responseCode?: number; command?: string };
  if (responseCode) return `The mail server answered ${command} with status ${responseCode}.`;
  return `The mail could not be sent: ${errorText(error)
    .replace(/\p{Cc}+/gu, " ")
    .slice(0, 200)}`;
}

export async function sendEmail(target: TargetOf<"email">, notice: Notice): Promise<void> {
  const { host, port, security, user, password, from, to } = target;
  const transport = createTransport({
    host,
    port,
    secure: security === "tls",
    requireTLS: security === "starttls",
    ignoreTLS: security === "none",
    auth: user ? { user, pass: password ?? "" } : undefined,
    dnsTimeout: DELIVERY_TIMEOUT_MS,
    connectionTimeout: DELIVERY_TIMEOUT_MS,
    greetingTimeout: DELIVERY_TIMEOUT_MS,
    socketTimeout: DELIVERY_TIMEOUT_MS,
  });
  const times = [`Opened: ${notice.openedAt}`, ...(notice.resolvedAt ? [`Resolved: ${notice.resolvedAt}`] : [])];
  const sending = transport.sendMail({
    from,
    to,
    subject: `[Nixie] ${headline(notice)}`,
    text: [notice.title, notice.detail, notice.url, times.join("\n")].join("\n\n"),
    headers: { "Auto-Submitted": "auto-generated", "X-Nixie-Notice": notice.id },
  });
  try {
    await withDeadline(sending, 2 * DELIVERY_TIMEOUT_MS, "the server is too slow.");
  } catch (error) {
    throw new Error(explain(error));
  } finally {
    transport.close();
  }
}
