import path from "node:path";
import type { GuardedRoute } from "@/app/_guard/route";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";
import { type Caller, caller } from "./http";
import { findRoutes } from "./surface";

const TOKEN = "a-token-for-routes-called-in-process";

// As in Next.js, a fixed segment wins over a parameter.
const specificity = (address: string): string => address.replaceAll("[", "~");

/** Calls the routes' handlers in this process, so that a test of the API needs no build. Without a token, as an admin. */
export async function callRoutes(token = TOKEN): Promise<Caller> {
  const routes = (await findRoutes("app/api/v1"))
    .sort((a, b) => (specificity(a.path) < specificity(b.path) ? -1 : 1))
    .map((route) => ({ ...route, pattern: new RegExp(`^${route.path.replace(/\[(\w+)\]/g, "(?<$1>[^/]+)")}$`) }));

  return caller("http://nixie.invalid/api/v1", `Bearer ${token}`, async (url, init) => {
    process.env.NIXIE_API_TOKEN = TOKEN;
    const request = new Request(url, init);
    const { pathname } = new URL(request.url);
    const route = routes.find(({ method, pattern }) => method === request.method && pattern.test(pathname));
    if (!route) throw new Error(`There is no route for ${request.method} ${pathname}.`);
    const file = path.join(PACKAGE_ROOT, "app", route.path, "route.ts");
    const handler: GuardedRoute = (await import(/* @vite-ignore */ file))[route.method];
    return handler(request, { params: Promise.resolve({ ...route.pattern.exec(pathname)?.groups }) });
  });
}
