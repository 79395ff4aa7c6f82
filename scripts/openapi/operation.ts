import { STATUS_CODES } from "node:http";
import { z } from "zod";
import type { RouteDefinition } from "@/app/_guard/route";
import { PERMISSIONS, type Requirement } from "@/lib/access/permissions";
import { ANSWERS, DOWNLOADS, NAMED_SHAPES, OTHER_STATUSES, UPLOADS } from "./answers";

type JsonSchema = z.core.JSONSchema.BaseSchema;

/** As a client writes it. For answers too, since that leaves objects open to the fields that later versions add. */
function jsonSchema(schema: z.ZodType): JsonSchema {
  const { $schema, ...rest } = z.toJSONSchema(schema, {
    io: "input",
    override({ jsonSchema: found }) {
      // These say nothing that `format` and `type` do not.
      if (found.format) delete found.pattern;
      if (found.maximum === Number.MAX_SAFE_INTEGER) delete found.maximum;
      if (found.minimum === Number.MIN_SAFE_INTEGER) delete found.minimum;
    },
  });
  return rest;
}

/** Like `jsonSchema`, with references to the named shapes in it. */
export function answerSchema(schema: z.ZodType, { inline = false } = {}): JsonSchema {
  const id = NAMED_SHAPES.get(schema)?.id;
  if (id && !inline) return { $ref: `#/components/schemas/${id}` };
  const whole = jsonSchema(schema);
  if (schema instanceof z.ZodArray) return { ...whole, items: answerSchema(schema.element as z.ZodType) };
  if (!(schema instanceof z.ZodObject)) return whole;
  const fields = Object.entries(schema.shape).map(([name, field]) => [name, answerSchema(field)]);
  return { ...whole, properties: Object.fromEntries(fields) };
}

function parameters(place: "path" | "query", schema: z.ZodType | undefined): object[] {
  const { properties = {}, required = [] } = schema ? jsonSchema(schema) : {};
  return Object.entries(properties).map(([name, field]) => ({
    name,
    in: place,
    required: place === "path" || required.includes(name),
    schema: field,
  }));
}

const opaque = (types: string[]): object => Object.fromEntries(types.map((type) => [type, {}]));

function requestBody(name: string, body: z.ZodType | undefined): object | undefined {
  const content = body ? { "application/json": { schema: jsonSchema(body) } } : UPLOADS[name] && opaque(UPLOADS[name]);
  return content && { required: true, content };
}

function successes(name: string, status: number | undefined): object {
  const answer = ANSWERS[name];
  const download = DOWNLOADS[name];
  const content = download ? opaque(download) : { "application/json": { schema: answer ? answerSchema(answer) : {} } };
  if (status === 204 || status === 302) return { [status]: { description: STATUS_CODES[status] } };
  // Without a stated status, the guard answers 204 whenever the handler returns nothing.
  if (!status && !answer && !download && !name.startsWith("GET"))
    return { "2XX": { description: "200 with JSON, or 204 when there is nothing to say", content } };
  const statuses = { [status ?? 200]: STATUS_CODES[status ?? 200], ...OTHER_STATUSES[name] };
  return Object.fromEntries(Object.entries(statuses).map(([code, description]) => [code, { description, content }]));
}

function describePermission(permission: Requirement): string {
  if (permission === "public") return "Needs no token.";
  if (permission === "signedIn") return "Needs a session, or a token that is for more than a feed.";
  return `Needs the permission \`${permission}\` (${PERMISSIONS[permission]}).`;
}

export function operation(method: string, path: string, definition: RouteDefinition): object {
  const { summary, permission, params, query, body, status } = definition;
  const name = `${method} ${path}`;
  const words = path.replace(/\{(\w+)\}/g, "by/$1").match(/\w+/g) ?? [];
  return {
    operationId: method.toLowerCase() + words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join(""),
    tags: words.slice(0, 1),
    summary,
    description: describePermission(permission),
    "x-permission": permission,
    security: permission === "public" ? [] : undefined,
    parameters: params || query ? [...parameters("path", params), ...parameters("query", query)] : undefined,
    requestBody: requestBody(name, body),
    responses: { ...successes(name, status), default: { $ref: "#/components/responses/Problem" } },
  };
}
