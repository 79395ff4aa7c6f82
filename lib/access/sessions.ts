import { isAPIError } from "better-auth/api";
import { verifyPassword } from "better-auth/crypto";
import { betterAuth } from "better-auth/minimal";
import { username } from "better-auth/plugins/username";
import { prisma } from "@/lib/db/client";
import { transaction } from "@/lib/db/sql";
import { conflict, invalid, Problem } from "@/lib/support/errors";
import { clientAddress } from "./address";
import { recordAudit } from "./audit";
import { authOptions, DISABLED_MESSAGE } from "./auth-options";
import { LONGEST_PASSWORD } from "./password-length";
import type { Actor } from "./permissions";
import type { Credentials, PasswordChange } from "./schemas";
import { countAttempt, refundAttempt } from "./sign-in-limit";
import { storePassword } from "./users";

const SESSION_SECONDS = 7 * 86_400;

// The return type is inferred because the plugins shape it.
async function passwordAuth() {
  return betterAuth({
    ...(await authOptions(SESSION_SECONDS)),
    emailAndPassword: { enabled: true, disableSignUp: true, maxPasswordLength: LONGEST_PASSWORD },
    plugins: [
      username({ minUsernameLength: 1, maxUsernameLength: 64, usernameValidator: () => true, displayUsername: false }),
    ],
  });
}

/** Returns the headers that set the session's cookie. */
export async function signIn(credentials: Credentials, headers: Headers): Promise<Headers> {
  const attempt = { username: credentials.username, address: clientAddress(headers) };
  await countAttempt(attempt);
  const { api } = await passwordAuth();
  try {
    const result = await api.signInUsername({ body: credentials, headers, returnHeaders: true });
    await refundAttempt(attempt);
    return result.headers;
  } catch (error) {
    if (!isAPIError(error) || error.statusCode >= 500) throw error;
    const disabled = error.body?.code === "disabled";
    await recordRefusal(credentials.username, attempt.address, disabled);
    throw disabled ? new Problem(403, DISABLED_MESSAGE) : new Problem(401, "Wrong username or password.");
  }
}

async function recordRefusal(username: string, address: string, disabled: boolean): Promise<void> {
  // A name nobody has is left out: it is often a password typed into the wrong field.
  const known = await prisma().user.findUnique({ where: { username } });
  const entry = {
    action: "session.refuse",
    subject: known ? `user ${username}` : "unknown user",
    detail: { address, ...(known && { reason: disabled ? "disabled" : "wrong password" }) },
  } as const;
  await recordAudit({ name: "anonymous" }, entry);
}

/** Returns the headers that clear the cookie. */
export async function signOut(actor: Actor, headers: Headers): Promise<Headers> {
  if (!actor.user) throw conflict("A token has no session to end. Revoke it instead.");
  const { api } = await passwordAuth();
  // better-auth would look for the token, of which only a hash is stored.
  await prisma().session.deleteMany({ where: { id: actor.user.sessionId } });
  const result = await api.signOut({ headers, returnHeaders: true });
  await recordAudit(actor, { action: "session.signOut", subject: `user ${actor.name}` });
  return result.headers;
}

/** Signs the user out everywhere else. */
export async function changeOwnPassword(actor: Actor, change: PasswordChange, headers: Headers): Promise<void> {
  const { user } = actor;
  if (!user?.hasPassword) throw conflict("You did not sign in with a password, so there is none to change.");
  const attempt = { username: actor.name, address: clientAddress(headers) };
  await countAttempt(attempt);
  const account = await prisma().account.findFirst({ where: { userId: user.id, providerId: "credential" } });
  if (!account?.password || !(await verifyPassword({ hash: account.password, password: change.currentPassword })))
    throw invalid("currentPassword", "That is not your current password.");
  await refundAttempt(attempt);
  await transaction(async (tx) => {
    await storePassword(user.id, change.newPassword, tx);
    await prisma(tx).session.deleteMany({ where: { userId: user.id, id: { not: user.sessionId } } });
    await recordAudit(actor, { action: "user.changePassword", subject: `user ${actor.name}` }, tx);
  });
}
