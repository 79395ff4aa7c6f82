import { useState } from "react";
import type { z } from "zod";
import { useUnsavedValues } from "@/components/ui/unsaved";
import { zoned } from "@/lib/schedule/local-time";
import { invalid, Problem } from "@/lib/support/errors";

export interface Form<Values> {
  values: Values;
  set(change: Partial<Values>): void;
  /** The error of one of these request fields. */
  error(...fields: string[]): string | undefined;
}

export function useValues<Values>(initial: () => Values): [Values, (change: Partial<Values>) => void] {
  const [values, setValues] = useState(initial);
  useUnsavedValues(values);
  return [values, (change) => setValues((before) => ({ ...before, ...change }))];
}

/** The result, or the `Problem` that stands in its way. */
export function attempt<T>(work: () => T): T | Problem {
  try {
    return work();
  } catch (error) {
    if (error instanceof Problem) return error;
    throw error;
  }
}

export function parsed<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const { data, error } = schema.safeParse(input);
  if (error) throw invalid(error.issues[0]?.path.join(".") ?? "", error.issues[0]?.message ?? "This is not valid.");
  return data;
}

export function readJsonObject(field: string, text: string): Record<string, unknown> | undefined {
  if (text.trim() === "") return undefined;
  try {
    const value = JSON.parse(text);
    if (value?.constructor === Object) return value;
  } catch {
    // Told below, along with JSON that is no object.
  }
  throw invalid(field, 'Expected a JSON object, such as {"region": "eu"}.');
}

export function errorIn(problem: unknown, fields: string[]): string | undefined {
  return problem instanceof Problem && fields.includes(problem.field?.split(".")[0] ?? "")
    ? problem.message
    : undefined;
}

/** As a `datetime-local` input holds it. */
export function localText(at: number, timeZone: string): string {
  return zoned(at, timeZone).toPlainDateTime().toString({ smallestUnit: "second" }).replace(/:00$/, "");
}

const HOUR_MS = 3_600_000;

export const hourAfterNext = (): number => (Math.floor(Date.now() / HOUR_MS) + 2) * HOUR_MS;
