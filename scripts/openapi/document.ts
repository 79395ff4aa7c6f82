import path from "node:path";
import { findRoutes } from "@/e2e/support/surface";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";
import { description, license, version } from "@/package.json";
import { NAMED_SHAPES } from "./answers";
import { answerSchema, operation } from "./operation";
import * as shapes from "./shapes";

const BASE = "/api/v1";

export const DOCUMENT_FILE = path.join(PACKAGE_ROOT, "app/api/v1/openapi.json/document.json");

async function describePaths(): Promise<object> {
  const paths: Record<string, object> = {};
  for (const route of await findRoutes(`app${BASE}`)) {
    if (!route.definition) throw new Error(`${route.name} is not made with apiRoute.`);
    const address = route.path.slice(BASE.length).replace(/\[(\w+)\]/g, "{$1}");
    const described = operation(route.method, address, route.definition);
    paths[address] = { ...paths[address], [route.method.toLowerCase()]: described };
  }
  return Object.fromEntries(Object.entries(paths).map(([address, methods]) => [address, sorted(methods)]));
}

/** Node and vitest list a module's exports in different orders. */
const sorted = (entries: object): object =>
  Object.fromEntries(Object.entries(entries).sort(([a], [b]) => (a < b ? -1 : 1)));

export async function buildDocument(): Promise<object> {
  const schemas = Object.values(shapes).map((shape) => [
    NAMED_SHAPES.get(shape)?.id,
    answerSchema(shape, { inline: true }),
  ]);
  return {
    openapi: "3.1.0",
    info: {
      title: "Nixie",
      version,
      summary: description,
      description: "Ids are strings and times are ISO 8601. A job also needs the permission of its action.",
      license: { name: license, identifier: license },
    },
    servers: [{ url: BASE }],
    security: [{ token: [] }],
    paths: await describePaths(),
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
      responses: {
        Problem: {
          description: "Any error, as in RFC 9457. Bad input gets 400, 413 or 422.",
          content: { "application/problem+json": { schema: answerSchema(shapes.problem) } },
        },
      },
      schemas: sorted(Object.fromEntries(schemas)),
    },
  };
}
