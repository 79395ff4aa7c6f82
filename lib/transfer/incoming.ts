import type { z } from "zod";
import { bounded } from "@/lib/codec/text";
import { Problem } from "@/lib/support/errors";
import type { MessageLine } from "./format";
import type { BadLine } from "./import-result";
import { whyUnsendable } from "./sendable";
import type { Spool } from "./spool";

/** A record read from a file, in whichever format. A body that is only a size lies in `spool`. */
export interface Incoming extends Omit<MessageLine, "type" | "id" | "changedAt"> {
  spool?: Spool;
  /** For a scheduled message: the queues that it goes to, if they are known. */
  reaches?: string[];
}

/** A record's spool lasts only until the next finding is asked for. */
export type Finding = { line: number; record: Incoming } | BadLine | { warning: string };

export function checked(line: number, record: Incoming): Finding {
  const problem = record.attempts.map(({ properties }) => whyUnsendable(properties)).find(Boolean);
  return problem ? { line, problem } : { line, record };
}

/** What is wrong with one line; the import goes on with the next. */
export const badLine = (problem: string): Problem => new Problem(422, bounded(problem, 400));

export function parseItem<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const message = issue?.message.replace(/^Invalid input: expected \w+, received undefined$/, "This is required.");
  throw badLine(`${issue?.path.join(".")}: ${message}`);
}
