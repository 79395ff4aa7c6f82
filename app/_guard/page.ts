import { headers } from "next/headers";
import { redirect } from "next/navigation";
import { cache } from "react";
import { authenticate } from "@/lib/access/authenticate";
import { type Actor, can, type Permission } from "@/lib/access/permissions";
import { limitCaller } from "@/lib/support/caller";
import { EVERYTHING } from "@/lib/support/scope";

/** Pages are for people: a token opens none. Looked up once for a page and its layouts. */
export const currentUser = cache(async (): Promise<Actor | undefined> => {
  const cookie = (await headers()).get("cookie");
  return cookie ? authenticate(new Headers({ cookie })) : undefined;
});

/** Every page calls this itself, before it reads anything: a layout does not run again on navigation. */
export async function requirePage(permission: Permission | "signedIn"): Promise<Actor> {
  const actor = await currentUser();
  if (!actor) {
    const path = (await headers()).get("x-nixie-path") ?? "/";
    redirect(path === "/" ? "/sign-in" : `/sign-in?next=${encodeURIComponent(path)}`);
  }
  if (permission !== "signedIn" && !can(actor, permission)) redirect(`/not-allowed?needs=${permission}`);
  limitCaller(actor.scope ?? EVERYTHING);
  return actor;
}
