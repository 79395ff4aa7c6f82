// What a route's own definition does not say. Routes are named as in the document.
import { z } from "zod";
import * as shapes from "./shapes";

const list = (item: z.ZodType): z.ZodObject => z.object({ items: z.array(item) });
const cursor = { nextCursor: z.string().nullable() };
const count = z.int().min(0);

export const NAMED_SHAPES = z.registry<{ id: string }>();
for (const [name, shape] of Object.entries(shapes))
  NAMED_SHAPES.add(shape, { id: name.charAt(0).toUpperCase() + name.slice(1) });

export const ANSWERS: Record<string, z.ZodType> = {
  "GET /health": shapes.health,
  "GET /messages": shapes.messagePage,
  "GET /messages/{id}": shapes.messageDetail,
  "GET /breakdown": shapes.breakdown,
  "GET /messages/{id}/related": shapes.related,
  "GET /jobs": list(shapes.job).extend(cursor),
  "POST /jobs": shapes.startedJob,
  "POST /jobs/preview": shapes.preview,
  "GET /jobs/{id}": shapes.job,
  "GET /jobs/{id}/destinations": list(shapes.destination),
  "POST /jobs/{id}/patch": shapes.repairPreview,
  "POST /jobs/{id}/start": shapes.job,
  "POST /jobs/{id}/{command}": shapes.job,
  "POST /jobs/{id}/undo": shapes.startedJob,
  "GET /scheduled": list(shapes.scheduled).extend({ total: count, ...cursor }),
  "POST /scheduled": shapes.receipt,
  "POST /scheduled/batch": list(shapes.receipt),
  "POST /scheduled/reach": shapes.reach,
  "GET /scheduled/{id}": shapes.scheduled,
  "PATCH /scheduled/{id}": shapes.scheduled,
  "DELETE /scheduled/{id}": shapes.scheduled,
  "POST /scheduled/{id}/edit": shapes.scheduled,
  "POST /scheduled/{id}/duplicate": shapes.receipt,
  "GET /scheduled/destinations": shapes.destinations,
  "GET /scheduled/keys/{key}": shapes.scheduled,
  "PATCH /scheduled/keys/{key}": shapes.scheduled,
  "DELETE /scheduled/keys/{key}": shapes.scheduled,
  "POST /rules": shapes.created,
  "GET /findings": list(shapes.finding).extend({ open: count, dismissed: count, queuesChecked: count }),
  "POST /import": shapes.importResult,
  "GET /masks": shapes.masks,
  "PUT /masks": shapes.masks,
};

/** Statuses besides the route's own that carry the same shape. */
export const OTHER_STATUSES: Record<string, Record<number, string>> = {
  "GET /health": { 503: "Something is down" },
  "POST /scheduled": { 200: "The key named this message already" },
  "POST /scheduled/{id}/duplicate": { 200: "The key named this copy already" },
};

/** The media types of routes that do not answer in JSON. */
export const DOWNLOADS: Record<string, string[]> = {
  "GET /messages/{id}/body": ["application/octet-stream"],
  "GET /messages/{id}/sends/{n}/body": ["application/octet-stream"],
  "GET /export": ["application/x-ndjson", "text/csv", "application/zip"],
  "GET /audit/export": ["text/csv", "application/x-ndjson"],
  "GET /metrics": ["text/plain"],
};

/** The media types of routes that read the request's body themselves. */
export const UPLOADS: Record<string, string[]> = {
  "POST /import": ["application/x-ndjson", "application/json"],
  "POST /definitions": ["application/json"],
};
