import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import type { RouteDefinition } from "@/app/_guard/route";
import type { Requirement } from "@/lib/access/permissions";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";

/** A way into Nixie over HTTP. */
export interface Entrance {
  name: string;
  /** Undefined when it does not go through a guard. */
  permission: Requirement | undefined;
}

export interface RouteEntrance extends Entrance {
  method: string;
  /** With parameters as Next.js writes them: `/api/v1/users/[id]`. */
  path: string;
  definition: RouteDefinition | undefined;
}

export interface PageEntrance extends Entrance {
  path: string;
}

export interface ActionEntrance extends Entrance {
  /** Undefined when no page uses the action, so that the build left it out. */
  built?: { id: string; path: string };
}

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
        routes.push({ name: `${method} ${path}`, method, path, definition, permission: definition?.permission });
  }
  return routes;
}

export function findPages(folder = "app"): PageEntrance[] {
  return served(folder, "page").map((file) => ({
    name: `page ${addressOf(file)}`,
    path: addressOf(file),
    permission: /\brequirePage\("(\w+)"\)/.exec(read(file))?.[1] as Requirement | undefined,
  }));
}

/** The exports of every "use server" file, and whatever else the build made callable, such as an inline action. */
export async function findActions(): Promise<ActionEntrance[]> {
  const actions = new Map<string, ActionEntrance>();
  for (const file of ["app", "components", "lib"].flatMap(sourceFiles)) {
    if (!/^["']use server["']/m.test(read(file))) continue;
    for (const [exported, { definition }] of Object.entries(await load(file))) {
      const name = `${file} ${exported}`;
      actions.set(name, { name, permission: definition?.permission });
    }
  }
  const manifest: Record<string, ManifestEntry> = JSON.parse(read(".next/server/server-reference-manifest.json")).node;
  for (const [id, { filename, exportedName, workers }] of Object.entries(manifest)) {
    const name = `${filename} ${exportedName}`;
    const built = { id, path: addressOf(Object.keys(workers)[0] ?? "") };
    actions.set(name, { name, permission: actions.get(name)?.permission, built });
  }
  return [...actions.values()];
}
