import type { BetterAuthOptions } from "better-auth";
import { prismaAdapter } from "better-auth/adapters/prisma";
import { APIError } from "better-auth/api";
import { prisma, wholePrisma } from "@/lib/db/client";
import { log } from "@/lib/support/log";
import { clientAddress, consoleOrigin, isBehindTls } from "./address";
import { recordAudit } from "./audit";
import { cookiePrefix, cookieSecret, digest } from "./secrets";

export const DISABLED_MESSAGE = "This account is disabled. Ask an admin to enable it.";

/** The database gets only the hash of a session's token, while better-auth gets the token back for the cookie. */
const withHashedSessions = (): object =>
  wholePrisma().$extends({
    query: {
      session: {
        async create({ args, query }) {
          const { token } = args.data;
          return { ...(await query({ ...args, data: { ...args.data, token: digest(token) } })), token };
        },
      },
    },
  });

/**
 * What password and OpenID Connect sign-in share. better-auth's endpoints are not mounted:
 * Nixie's own guarded routes call the few it uses.
 */
export async function authOptions(sessionSeconds: number): Promise<BetterAuthOptions> {
  const secret = await cookieSecret();
  return {
    secret,
    baseURL: consoleOrigin(),
    database: prismaAdapter(withHashedSessions(), { provider: "postgresql" }),
    telemetry: { enabled: false },
    rateLimit: { enabled: false },
    logger: { level: "error", log: (_level, message) => log.warn({ cause: String(message) }, "a sign-in failed") },
    session: { expiresIn: sessionSeconds },
    advanced: { cookiePrefix: cookiePrefix(secret), useSecureCookies: isBehindTls() },
    databaseHooks: {
      session: {
        create: {
          before: ({ userId }) => refuseDisabled(userId),
          after: ({ userId }, context) => recordSignIn(userId, context?.headers ?? new Headers()),
        },
      },
    },
  };
}

async function refuseDisabled(id: string): Promise<void> {
  const { disabled } = await prisma().user.findUniqueOrThrow({ where: { id } });
  if (disabled) throw new APIError("FORBIDDEN", { code: "disabled", message: DISABLED_MESSAGE });
}

async function recordSignIn(id: string, headers: Headers): Promise<void> {
  const now = new Date();
  const user = await prisma().user.update({ where: { id }, data: { lastSignInAt: now } });
  const detail = { address: clientAddress(headers), role: user.role };
  await recordAudit(user, { action: "session.signIn", subject: `user ${user.name}`, detail });
  await prisma().session.deleteMany({ where: { expiresAt: { lt: now } } });
}
