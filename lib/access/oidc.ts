import { betterAuth } from "better-auth/minimal";
import { genericOAuth } from "better-auth/plugins/generic-oauth";
import { prisma } from "@/lib/db/client";
import { notFound } from "@/lib/support/errors";
import { log } from "@/lib/support/log";
import { clientAddress, consoleOrigin, localPath } from "./address";
import { recordAudit } from "./audit";
import { authOptions, DISABLED_MESSAGE } from "./auth-options";
import { type Claims, describeClaims, hasTooManyGroups, isInDomain, roleFor } from "./oidc-claims";
import { discoverProvider, oidcAddress, oidcName, PROVIDER_ID } from "./oidc-provider";
import { type OidcSettings, oidcSettings } from "./oidc-settings";

// Shorter than a password's session, because groups are only read at sign-in.
const SESSION_SECONDS = 12 * 3600;

const FAILURES = new Map([
  ["disabled", DISABLED_MESSAGE],
  ["no_role", "None of your groups has a role in Nixie. Ask an admin for access."],
  ["other_domain", "That account is not in a domain that may use Nixie. Sign in with your work account."],
  [
    "too_many_groups",
    "You are in so many groups that your identity provider listed none. Ask an admin to have it send only the groups assigned to Nixie.",
  ],
  ["access_denied", "Your identity provider did not let you in."],
  ["provider_failed", "The identity provider could not be reached. Nixie's log has the cause."],
]);

/** The code arrives in the address, so only sentences of our own are shown for it. */
export const oidcFailure = (code: string): string =>
  FAILURES.get(code) ?? "Single sign-on did not complete. Try again; Nixie's log has the cause.";

// Built for each sign-in, apart from the password's, so that a provider's outage cannot block that.
// The return type is inferred because the plugins shape it.
async function oidcAuth(settings: OidcSettings) {
  const shared = await authOptions(SESSION_SECONDS);
  const withoutTokens = { accessToken: null, refreshToken: null, idToken: null };
  return betterAuth({
    ...shared,
    plugins: [genericOAuth({ config: [await discoverProvider(settings)] })],
    onAPIError: { errorURL: "/sign-in" },
    account: { accountLinking: { enabled: false }, updateAccountOnSignIn: false },
    databaseHooks: { ...shared.databaseHooks, account: { create: { before: async () => ({ data: withoutTokens }) } } },
    user: {
      additionalFields: { role: { type: "string" } },
      validateUserInfo: ({ source }, { headers }) => admit(source.oauth?.profile ?? {}, settings, headers),
    },
  });
}

/** `error` is a key of `FAILURES`, and `reason` is for the admin. */
async function findRefusal(
  claims: Claims,
  settings: OidcSettings,
): Promise<{ error: string; reason: string } | undefined> {
  if (!isInDomain(claims, settings))
    return { error: "other_domain", reason: "no verified address in NIXIE_OIDC_DOMAINS" };
  const role = roleFor(claims, settings);
  if (role) {
    const exists = await prisma().role.findUnique({ where: { name: role } });
    return exists ? undefined : { error: "no_role", reason: `role ${role} does not exist` };
  }
  return hasTooManyGroups(claims, settings)
    ? { error: "too_many_groups", reason: "too many groups for the provider to list" }
    : { error: "no_role", reason: "no group with a role" };
}

async function admit(
  claims: Claims,
  settings: OidcSettings,
  headers = new Headers(),
): Promise<{ error: string } | undefined> {
  const refusal = await findRefusal(claims, settings);
  const seen = { user: oidcName(claims), ...describeClaims(claims, settings) };
  if (hasTooManyGroups(claims, settings))
    log.warn(seen, "the provider listed no groups, as there are too many; have it send only those assigned to Nixie");
  if (!refusal) {
    log.info({ ...seen, role: roleFor(claims, settings) }, "the identity provider vouched for a person");
    return undefined;
  }
  log.warn({ ...seen, reason: refusal.reason }, "a single sign-on was refused");
  await prisma().session.deleteMany({ where: { user: { email: oidcAddress(claims, settings) } } });
  const detail = { address: clientAddress(headers), reason: refusal.reason };
  await recordAudit({ name: "anonymous" }, { action: "session.refuse", subject: `user ${oidcName(claims)}`, detail });
  return { error: refusal.error };
}

/** A person is following redirects, so a failure goes to the sign-in page rather than coming back as JSON. */
async function browserStep(step: (auth: Awaited<ReturnType<typeof oidcAuth>>) => Promise<Response>): Promise<Response> {
  const settings = oidcSettings();
  if (!settings) throw notFound("OpenID Connect sign-in");
  try {
    const response = await step(await oidcAuth(settings));
    if (response.headers.has("location")) return new Response(null, { status: 302, headers: response.headers });
    throw new Error(`The exchange with the provider ended with status ${response.status}.`);
  } catch (error) {
    log.warn({ error, issuer: settings.issuer }, "OpenID Connect sign-in failed");
    return new Response(null, { status: 302, headers: { location: "/sign-in?error=provider_failed" } });
  }
}

export function startOidcSignIn(next: string | undefined, headers: Headers): Promise<Response> {
  const body = { provider: PROVIDER_ID, callbackURL: consoleOrigin() + localPath(next) };
  return browserStep(({ api }) => api.signInSocial({ body, headers, asResponse: true }));
}

export function finishOidcSignIn({ url, headers }: Request): Promise<Response> {
  const callback = `${consoleOrigin()}/api/auth/callback/${PROVIDER_ID}${new URL(url).search}`;
  return browserStep((auth) => auth.handler(new Request(callback, { headers })));
}

/** What a sign-in page needs to offer single sign-on, if that is set up. */
export function singleSignOnProvider(): { label: string; origin: string } | undefined {
  const settings = oidcSettings();
  return settings ? { label: settings.label, origin: consoleOrigin() } : undefined;
}
