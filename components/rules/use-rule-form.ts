import { type ChangeEvent, useState } from "react";
import { type RuleInput, ruleSchema } from "@/lib/rules/schemas";
import { type FormValues, ruleOf } from "./form-values";

type TextName = { [Name in keyof FormValues]: string extends FormValues[Name] ? Name : never }[keyof FormValues];

export interface RuleForm {
  values: FormValues;
  set(change: Partial<FormValues>): void;
  /** Props for an input. */
  text(name: TextName): { value: string; onChange(event: ChangeEvent<HTMLInputElement | HTMLSelectElement>): void };
  /** Props for a duration field. */
  duration(name: TextName): { value: string; onChange(text: string): void };
  /** What is wrong at a path of the rule, such as `backoff.maxMs`. */
  error(path: string): string | undefined;
  /** The rule, if it is valid. If not, errors show from now on. */
  submit(): RuleInput | undefined;
}

const DURATION_HINT = "Give a length of time, such as 30s or 5m.";

export function useRuleForm(initial: FormValues): RuleForm {
  const [values, setValues] = useState(initial);
  const [submitted, setSubmitted] = useState(false);
  const set = (change: Partial<FormValues>): void => setValues((before) => ({ ...before, ...change }));
  const { data, error } = ruleSchema.safeParse(ruleOf(values));
  return {
    values,
    set,
    text: (name) => ({ value: values[name], onChange: (event) => set({ [name]: event.target.value }) }),
    duration: (name) => ({ value: values[name], onChange: (text) => set({ [name]: text }) }),
    error(path) {
      const issue = submitted
        ? error?.issues.find((each) => `${each.path.join(".")}.`.startsWith(`${path}.`))
        : undefined;
      return issue?.code === "invalid_type" && path.endsWith("Ms") ? DURATION_HINT : issue?.message;
    },
    submit() {
      setSubmitted(true);
      return data;
    },
  };
}
