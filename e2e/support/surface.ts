import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import type { RouteDefinition } from "@/app/_guard/route";
import type { Requirement } from "@/lib/access/permissions";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";

export interface RouteEntrance {
  kind: "route";
  name: string;
  method: string;
  /** With parameters as Next.js writes them: `/api/v1/users/[id]`. */
  path: string;
  /** Undefined when it does not go through the guard, as is `permission`. */
  definition: RouteDefinition | undefined;
  permission: Requirement | undefined;
}

interface PageEntrance {
  kind: "page";
  name: string;
  path: string;
}

interface ActionEntrance {
  kind: "action";
  name: string;
  /** Undefined when no page uses the action, so that the build left it out. */
  built?: { id: string; path: string };
}

/** A way into Nixie over HTTP. */
export type Entrance = RouteEntrance | PageEntrance | ActionEntrance;

interface ManifestEntry {
  filename: string;
  exportedName: string;
  workers: Record<string, unknown>;
}

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

const read = (file: string): string => readFileSync(path.resolve(PACKAGE_ROOT, file), "utf8");

function sourceFiles(folder: string): string[] {
  return readdirSync(path.resolve(PACKAGE_ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((file) => /\.[jt]sx?$/.test(file))
    .map((file) => `${folder}/${file.replaceAll(path.sep, "/")}`)
    .sort();
}

/** Next.js serves nothing from a folder whose name starts with an underscore. */
const served = (folder: string, kind: "route" | "page"): string[] =>
  sourceFiles(folder).filter((file) => path.parse(file).name === kind && !file.slice(folder.length).includes("/_"));

const load = (file: string): Promise<Record<string, { definition?: RouteDefinition }>> =>
  import(/* @vite-ignore */ path.resolve(PACKAGE_ROOT, file));

/** `app/(console)/jobs/[id]/page.tsx` is served at `/jobs/[id]`. */
const addressOf = (file: string): string => file.replace(/^(.*\/)?app|\/\([^/]+\)|\/[^/]+$/g, "") || "/";

export async function findRoutes(folder = "app"): Promise<RouteEntrance[]> {
  const routes: RouteEntrance[] = [];
  for (const file of served(folder, "route")) {
    const path = addressOf(file);
    for (const [method, { definition }] of Object.entries(await load(file)))
      if (METHODS.includes(method))
        routes.push({
          kind: "route",
          name: `${method} ${path}`,
          method,
          path,
          definition,
          permission: definition?.permission,
        });
  }
  return routes;
}

export function findPages(folder = "app"): PageEntrance[] {
  return served(folder, "page").map((file) => ({
    kind: "page",
    name: `page ${addressOf(file)}`,
    path: addressOf(file),
  }));
}

/** The exports of every "use server" file, and whatever else the build made callable, such as an inline action. */
export async function findActions(): Promise<ActionEntrance[]> {
  const actions = new Map<string, ActionEntrance>();
  for (const file of ["app", "components", "lib"].flatMap(sourceFiles)) {
    if (!/^["']use server["']/m.test(read(file))) continue;
    for (const name of Object.keys(await load(file))) actions.set(`${file} ${name}`, { kind: "action", name });
  }
  const manifest: Record<string, ManifestEntry> = JSON.parse(read(".next/server/server-reference-manifest.json")).node;
  for (const [id, { filename, exportedName, workers }] of Object.entries(manifest)) {
    const built = { id, path: addressOf(Object.keys(workers)[0] ?? "") };
    actions.set(`${filename} ${exportedName}`, { kind: "action", name: exportedName, built });
  }
  return [...actions.values()];
}

export interface Call {
  /** For the path. One that is not given is 0. */
  params?: Record<string, string | number>;
  query?: Record<string, string>;
  /** A route's. It is sent as JSON, unless it is a string. */
  body?: unknown;
  /** A server action's. */
  input?: unknown;
}

export interface Answer {
  /** What an action reports, or a page's redirect stands for, counts as its status. */
  status: number;
  headers: Headers;
  bytes: Buffer;
}

function statusOf({ kind }: Entrance, response: Response, text: string): number {
  if (kind === "route") return response.status;
  if (kind === "action")
    return Number(/"ok":false,.*"status":(\d+)/.exec(text)?.[1] ?? (text.includes('"ok":true') ? 200 : 500));
  // A page that has begun to stream redirects and fails in its body.
  const target = response.headers.get("location") ?? /NEXT_REDIRECT;\w+;([^;]+)/.exec(text)?.[1];
  if (target?.startsWith("/sign-in")) return 401;
  if (target?.startsWith("/not-allowed")) return 403;
  if (text.includes("NEXT_HTTP_ERROR_FALLBACK;404")) return 404;
  return /\\"digest\\":\\"\d/.test(text) ? 500 : response.status;
}

/** Calls an entrance as a script or a browser would. */
export async function visit(
  url: string,
  entrance: Entrance,
  headers: Record<string, string>,
  call: Call = {},
): Promise<Answer> {
  const { params = {}, query, body, input } = call;
  const pattern = entrance.kind === "action" ? (entrance.built?.path ?? "") : entrance.path;
  const address = pattern.replace(/\[+([^\]]+)\]+/g, (_, name) => encodeURIComponent(params[name] ?? 0));
  const request: RequestInit = { headers, redirect: "manual" };
  if (entrance.kind === "route") {
    request.method = entrance.method;
    request.body = typeof body === "string" ? body : JSON.stringify(body);
  } else if (entrance.kind === "action") {
    request.method = "POST";
    request.headers = { ...headers, origin: url, "next-action": entrance.built?.id ?? "" };
    request.body = JSON.stringify(input === undefined ? [] : [input]);
  }
  const response = await fetch(`${url}${address}${query ? `?${new URLSearchParams(query)}` : ""}`, request);
  const bytes = Buffer.from(await response.arrayBuffer());
  return { status: statusOf(entrance, response, bytes.toString()), headers: response.headers, bytes };
}
