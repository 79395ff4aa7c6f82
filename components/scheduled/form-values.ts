import { useState } from "react";
import type { z } from "zod";
import { useUnsavedValues } from "@/components/ui/unsaved";
import { invalid, Problem } from "@/lib/support/errors";
import type { Reading } from "@/lib/time/reading";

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

/** Ties values to the action that sends them, whose error shows at its field until something is changed. */
export function formOf<Values>(
  values: Values,
  setValues: (change: Partial<Values>) => void,
  action: { reset(): void; fieldError(field: string): string | undefined },
): Form<Values> {
  return {
    values,
    set(change) {
      action.reset();
      setValues(change);
    },
    error: (...fields) => fields.map(action.fieldError).find(Boolean),
  };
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
  throw invalid(field, 'Write a JSON object, such as {"region": "eu"}.');
}

/** A typed time or length that cannot be read. Its field says so itself, and waits until the typing is done. */
class UnreadText extends Problem {}

/** The value, or else a `Problem` that names the request's field. */
export function understood<Value>(field: string, reading: Reading<Value>): Value {
  if (reading.problem !== undefined) throw new UnreadText(422, reading.problem, field);
  return reading.value;
}

export function errorIn(problem: unknown, fields: string[]): string | undefined {
  return problem instanceof Problem &&
    !(problem instanceof UnreadText) &&
    fields.includes(problem.field?.split(".")[0] ?? "")
    ? problem.message
    : undefined;
}
