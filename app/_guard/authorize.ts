import { isCrossSite } from "@/lib/access/address";
import { authenticate, bearerToken } from "@/lib/access/authenticate";
import { type Actor, FEED_PERMISSIONS, type Requirement, requirePermission } from "@/lib/access/permissions";
import { limitCaller } from "@/lib/support/caller";
import { Problem } from "@/lib/support/errors";
import { EVERYTHING } from "@/lib/support/scope";

const ANONYMOUS: Actor = { name: "anonymous", permissions: [] };

/** A public caller is never looked up, so that health checks answer while the database is away. */
export async function authorize(requirement: Requirement, headers: Headers): Promise<Actor> {
  if (requirement === "public") return ANONYMOUS;
  const actor = await authenticate(headers);
  if (!actor) {
    const hasToken = bearerToken(headers) !== undefined;
    throw new Problem(
      401,
      hasToken ? "That token is unknown, expired or revoked." : "Sign in, or send a bearer token.",
    );
  }
  if (requirement !== "signedIn") requirePermission(actor, requirement);
  else if (!actor.user && actor.permissions.every((permission) => FEED_PERMISSIONS.includes(permission)))
    throw new Problem(403, "This token may only read its feed.");
  limitCaller(actor.scope ?? EVERYTHING);
  return actor;
}

/** A browser adds cookies to another site's requests by itself, but never a bearer token. */
export function refuseCrossSite(headers: Headers): void {
  if (!bearerToken(headers) && isCrossSite(headers)) throw new Problem(403, "Requests from other sites are refused.");
}
