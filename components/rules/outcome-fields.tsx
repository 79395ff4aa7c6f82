"use client";

import type { ReactNode } from "react";
import { Checkbox } from "@/components/ui/checkbox";
import { DurationField, DurationListField } from "@/components/ui/duration-field";
import { Field } from "@/components/ui/field";
import { Input, NameInput, Select } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { Switch } from "@/components/ui/switch";
import type { Shape } from "./form-values";
import type { RuleForm } from "./use-rule-form";

const ACTIONS = [
  { value: "retry", label: "Retry" },
  { value: "hold", label: "Hold" },
  { value: "redirect", label: "Redirect" },
  { value: "delete", label: "Delete" },
] as const;

const GRID = "grid grid-cols-2 gap-4 sm:grid-cols-3";

function DelayFields({ form: { values, set, text, duration, error } }: { form: RuleForm }): ReactNode {
  const { shape } = values;
  return (
    <div className={GRID}>
      <Field label="Delays">
        <Select value={shape} onChange={(event) => set({ shape: event.target.value as Shape })}>
          <option value="exponential">Exponential</option>
          <option value="fixed">Fixed</option>
          <option value="listed">Listed</option>
        </Select>
      </Field>
      {shape === "listed" ? (
        <DurationListField
          label="List of delays"
          error={error("backoff.delaysMs")}
          className="sm:col-span-2"
          {...duration("delays")}
        />
      ) : (
        <DurationField
          label={shape === "fixed" ? "Delay" : "First delay"}
          placeholder="30s"
          error={error("backoff.initialMs")}
          className={shape === "fixed" ? "sm:col-span-2" : undefined}
          {...duration("initial")}
        />
      )}
      {shape === "exponential" && (
        <Field label="Factor" error={error("backoff.factor")}>
          <Input inputMode="decimal" {...text("factor")} />
        </Field>
      )}
      <Field label="Retries at most" error={error("maxRetries")}>
        <Input inputMode="numeric" {...text("maxRetries")} />
      </Field>
      <DurationField
        optional
        label="Longest delay"
        placeholder="No limit"
        error={error("backoff.maxMs")}
        {...duration("cap")}
      />
      <Field label="Jitter in %" hint="Varies each delay at random." error={error("backoff.jitter")}>
        <Input inputMode="decimal" {...text("jitterPercent")} />
      </Field>
    </div>
  );
}

function BreakerFields({ form: { values, set, text, duration, error } }: { form: RuleForm }): ReactNode {
  return (
    <div className="mt-4 flex flex-col gap-4 border-t pt-4">
      <Switch
        label="Pause when most retries fail again"
        hint="A pause uses up no retries. The rule tests with a few messages, and resumes when they succeed."
        checked={values.pauses}
        onCheckedChange={(pauses) => set({ pauses })}
      />
      {values.pauses && (
        <div className={GRID}>
          <Field
            label="Fewest messages"
            hint="It pauses only after retrying this many."
            error={error("breaker.minMessages")}
          >
            <Input inputMode="numeric" {...text("minMessages")} />
          </Field>
          <DurationField
            label="First pause"
            placeholder="10s"
            error={error("breaker.pauseMs")}
            {...duration("pause")}
          />
        </div>
      )}
    </div>
  );
}

export function OutcomeFields({ form }: { form: RuleForm }): ReactNode {
  const { action } = form.values;
  return (
    <Panel
      title="Then"
      actions={
        <Segmented label="Outcome" options={ACTIONS} value={action} onChange={(action) => form.set({ action })} />
      }
    >
      {action === "retry" && (
        <>
          <DelayFields form={form} />
          <BreakerFields form={form} />
        </>
      )}
      {action === "hold" && (
        <p className="text-muted">
          The message waits for a person at once. Put this rule above a wider one to make an exception.
        </p>
      )}
      {action === "redirect" && (
        <Field
          label="Send to queue"
          hint="The message is sent there at once, under its original routing key. The rule sends it only once."
          error={form.error("toQueue")}
        >
          <NameInput {...form.text("toQueue")} />
        </Field>
      )}
      {(action === "retry" || action === "redirect") && (
        <div className="mt-4 border-t pt-4">
          <Checkbox
            label="Also send messages that may be lost"
            hint="For example, a Celery worker discards a task that has expired. Without this, such messages wait for a person."
            checked={form.values.acceptLoss}
            onChange={(event) => form.set({ acceptLoss: event.target.checked })}
          />
        </div>
      )}
      {action === "delete" && (
        <p className="text-muted">The message is stored as deleted. It can be restored until retention purges it.</p>
      )}
    </Panel>
  );
}
