import { STATUS_CODES } from "node:http";
import { z } from "zod";
import { BROKER_UNREACHABLE } from "@/lib/broker/connection";
import { errorCode, errorText, Problem } from "@/lib/support/errors";
import { log } from "@/lib/support/log";
import { schemaProblem } from "./input";

/** Socket errors, PostgreSQL's connection and shutdown classes, and Prisma's names for the same. */
const AWAY_CODE =
  /^(ECONN\w+|E(HOST|NET)UNREACH|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|EPIPE|08...|57P0.|53300|P100[128]|P1017)$/;
const AWAY_TEXT = /Connection terminated|timeout exceeded when trying to connect|not queryable|database system is/;

/** What the caller is told about any error. */
export function toProblem(error: unknown): Problem {
  // By name, because Next.js loads the class once per bundle.
  if (error instanceof Error && error.name === "Problem") return error as Problem;
  if (error instanceof z.ZodError) return schemaProblem(error, "input");
  if (errorCode(error) === BROKER_UNREACHABLE) return new Problem(502, errorText(error));
  if (AWAY_CODE.test(String(errorCode(error))) || AWAY_TEXT.test(errorText(error))) {
    log.warn({ error }, "a request found the database away");
    return new Problem(503, "Nixie cannot reach its database. Try again in a moment.");
  }
  log.error({ error }, "a request failed");
  return new Problem(500, "Something went wrong in Nixie. Its log has the details.");
}

export function problemResponse(problem: Problem): Response {
  const { status, message, field } = problem;
  const headers = new Headers({ "content-type": "application/problem+json" });
  if (status === 401) headers.set("www-authenticate", "Bearer");
  // The rest of the request was not read, so the connection cannot carry another.
  if (status === 413) headers.set("connection", "close");
  if ("retryAfterSeconds" in problem) headers.set("retry-after", String(problem.retryAfterSeconds));
  const detail = field ? `${field}: ${message}` : message;
  return Response.json(
    { type: "about:blank", title: STATUS_CODES[status], status, detail, field },
    { status, headers },
  );
}
