import { unstable_rethrow } from "next/navigation";
import type { z } from "zod";
import type { Actor, Requirement } from "@/lib/access/permissions";
import { callerScope, forCaller, unscoped, withinScope } from "@/lib/support/caller";
import { isLimited } from "@/lib/support/scope";
import { authorize, refuseCrossSite } from "./authorize";
import { problemResponse, toProblem } from "./failure";
import { parseInput, queryValues, readJson } from "./input";

const DEFAULT_MAX_BODY_BYTES = 1024 * 1024;
/** Room for a job's 100,000 ids, or for an edited body with its JSON escapes. */
export const LARGE_BODY_BYTES = 4 * 1024 * 1024;

type Schema = z.ZodType | undefined;
type Parsed<S extends Schema> = S extends z.ZodType ? z.output<S> : undefined;

export interface RouteDefinition<P extends Schema = Schema, Q extends Schema = Schema, B extends Schema = Schema> {
  summary: string;
  permission: Requirement;
  params?: P;
  query?: Q;
  /** A JSON body. Without it the handler may stream `request.body` itself. */
  body?: B;
  /** In place of `JSON.parse`, for a body whose numbers must stay as they were written. */
  parse?(text: string): unknown;
  /** Of a success: 200 by default, or 204 when the handler returns nothing. */
  status?: number;
  maxBodyBytes?: number;
}

interface RouteCall<P extends Schema, Q extends Schema, B extends Schema> {
  actor: Actor;
  params: Parsed<P>;
  query: Parsed<Q>;
  body: Parsed<B>;
  request: Request;
}

export interface GuardedRoute {
  (request: Request, context: { params: Promise<unknown> }): Promise<Response>;
  definition: RouteDefinition;
}

/** Checks who is calling, then what they sent, and answers every error as `application/problem+json`. */
export function apiRoute<P extends Schema = undefined, Q extends Schema = undefined, B extends Schema = undefined>(
  definition: RouteDefinition<P, Q, B>,
  handler: (call: RouteCall<P, Q, B>) => unknown,
): GuardedRoute {
  const { permission, params, query, body, status, maxBodyBytes = DEFAULT_MAX_BODY_BYTES } = definition;

  async function answer(request: Request, context: { params: Promise<unknown> }): Promise<Response> {
    if (permission !== "public" || !["GET", "HEAD"].includes(request.method)) refuseCrossSite(request.headers);
    const result = await handler({
      actor: await authorize(permission, request.headers),
      params: (params && parseInput(params, await context.params, "path")) as Parsed<P>,
      query: (query && parseInput(query, queryValues(request.url), "query")) as Parsed<Q>,
      body: (body && parseInput(body, await readJson(request, maxBodyBytes, definition.parse), "body")) as Parsed<B>,
      request,
    });
    if (result instanceof Response) return keptInScope(result);
    return result === undefined ? new Response(null, { status: status ?? 204 }) : Response.json(result, { status });
  }

  async function route(request: Request, context: { params: Promise<unknown> }): Promise<Response> {
    // Each request has a scope of its own, which `authorize` narrows.
    const response = await forCaller(request.signal, () => unscoped(() => answer(request, context))).catch((error) => {
      unstable_rethrow(error);
      return problemResponse(toProblem(error));
    });
    return withSafeHeaders(response);
  }

  return Object.assign(route, { definition });
}

/** A streamed answer is made as it is read, in the context of whoever reads it, and so after the request's has ended. */
function keptInScope(response: Response): Response {
  const scope = callerScope();
  if (!response.body || !isLimited(scope)) return response;
  const reader = response.body.getReader();
  const body = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { done, value } = await withinScope(scope, () => reader.read());
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: (reason) => withinScope(scope, () => reader.cancel(reason)),
    },
    { highWaterMark: 0 },
  );
  return new Response(body, response);
}

/** Even a body that claims to be HTML must not run, or be cached, on the console's origin. */
function withSafeHeaders(response: Response): Response {
  const headers = new Headers(response.headers);
  if (!headers.has("cache-control")) headers.set("cache-control", "no-store");
  headers.set("x-content-type-options", "nosniff");
  headers.set("content-security-policy", "default-src 'none'; frame-ancestors 'none'; sandbox allow-downloads");
  return new Response(response.body, { status: response.status, headers });
}
