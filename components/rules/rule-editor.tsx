"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { saveRuleAction } from "@/app/(console)/rules/actions";
import { useCan } from "@/components/shell/actor";
import { Button, ButtonLink } from "@/components/ui/button";
import { Field } from "@/components/ui/field";
import { FormLayout } from "@/components/ui/form-layout";
import { Input } from "@/components/ui/input";
import { useUnsavedValues } from "@/components/ui/unsaved";
import { useAction } from "@/components/ui/use-action";
import type { Definition, Match } from "@/lib/rules/schemas";
import { matchOf, valuesOf } from "./form-values";
import { MatchFields } from "./match-fields";
import { MatchesPanel } from "./matches-panel";
import { OutcomeFields } from "./outcome-fields";
import { SchedulePanel } from "./schedule-panel";
import { type RuleForm, useRuleForm } from "./use-rule-form";

interface EditorProps {
  /** Without an id, the start of a new one. */
  rule: { id?: string; name: string; match: Match } & Partial<Definition>;
  brokers: string[];
}

export function RuleEditor({ rule, brokers }: EditorProps): ReactNode {
  const router = useRouter();
  const mayChange = useCan("rules");
  const typed = useRuleForm(valuesOf(rule));
  useUnsavedValues(typed.values);
  const save = useAction(saveRuleAction, {
    success: (_, input) => `Saved ${input.rule.name}`,
    onSuccess: () => router.push("/rules"),
    fields: ["match.errorRegex"],
  });
  const form: RuleForm = { ...typed, error: (path) => typed.error(path) ?? save.fieldError(path) };

  function submit(element: HTMLFormElement): void {
    const valid = form.submit();
    if (valid) save.run({ id: rule.id, rule: valid });
    else requestAnimationFrame(() => element.querySelector<HTMLElement>("[aria-invalid]")?.focus());
  }

  return (
    <FormLayout
      noValidate
      pending={save.pending}
      onSubmit={submit}
      buttons={
        mayChange && (
          <>
            <Button type="submit" variant="primary" pending={save.pending}>
              {rule.id ? "Save rule" : "Create rule"}
            </Button>
            <ButtonLink href="/rules">Cancel</ButtonLink>
          </>
        )
      }
      preview={
        <>
          <MatchesPanel
            match={matchOf(form.values)}
            id={rule.id}
            action={form.values.action}
            toQueue={form.values.toQueue || undefined}
            acceptLoss={form.values.acceptLoss}
          />
          {form.values.action === "retry" && <SchedulePanel values={form.values} />}
        </>
      }
    >
      <fieldset disabled={!mayChange} onChange={save.reset} className="flex min-w-0 flex-col gap-4">
        <Field label="Name" error={form.error("name")}>
          <Input autoComplete="off" placeholder="Payment gateway timeouts" {...form.text("name")} />
        </Field>
        <MatchFields form={form} brokers={brokers} />
        <OutcomeFields form={form} />
      </fieldset>
    </FormLayout>
  );
}
