"use client";

import { X } from "lucide-react";
import type { ReactNode } from "react";
import { causeInWords, useCause } from "@/components/causes/reshape/use-cause";
import { useCan } from "@/components/shell/actor";
import { IconButton } from "@/components/ui/button";
import { Checkbox } from "@/components/ui/checkbox";
import { Field } from "@/components/ui/field";
import { NameInput, Select } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { REASONS } from "@/lib/rules/schemas";
import type { RuleForm } from "./use-rule-form";

function Reasons({ form: { values, set } }: { form: RuleForm }): ReactNode {
  const toggle = (changed: string, on: boolean): void =>
    set({ reasons: REASONS.filter((reason) => (reason === changed ? on : values.reasons.includes(reason))) });
  return (
    <fieldset className="sm:col-span-2">
      <legend className="mb-1.5 font-medium text-xs">Reason</legend>
      <div className="flex flex-wrap gap-x-4 gap-y-2">
        {REASONS.map((reason) => (
          <Checkbox
            key={reason}
            label={<span className="font-mono font-normal text-xs">{reason}</span>}
            checked={values.reasons.includes(reason)}
            onChange={(event) => toggle(reason, event.target.checked)}
          />
        ))}
      </div>
      {values.reasons.includes("maxlen") ? (
        <p className="mt-1.5 text-warning text-xs">A retry waits until the queue has room again.</p>
      ) : (
        <p className="mt-1.5 text-faint text-xs">
          If none is ticked, the rule takes every reason except maxlen, which means that the queue was full.
        </p>
      )}
    </fieldset>
  );
}

function CauseCondition({ form: { values, set } }: { form: RuleForm }): ReactNode {
  const { data: cause, error } = useCause(values.cause);
  return (
    <fieldset className="min-w-0 sm:col-span-2">
      <legend className="mb-1.5 font-medium text-xs">Cause</legend>
      <div className="flex items-center gap-2 rounded-md border bg-sunken py-1 pr-1 pl-2.5">
        <span className="wrap-anywhere line-clamp-2 min-w-0 flex-1">
          {cause ? causeInWords(cause) : (error?.message ?? "…")}
        </span>
        <IconButton size="sm" icon={X} label="Match any cause" onClick={() => set({ cause: "" })} />
      </div>
      <p className="mt-1.5 text-faint text-xs">The rule follows this cause when it is merged or split.</p>
    </fieldset>
  );
}

export function MatchFields({ form, brokers }: { form: RuleForm; brokers: string[] }): ReactNode {
  const { text, error, values } = form;
  const seesHeaders = useCan("bodies");
  return (
    <Panel title="When" description="Every filled field must match. In names and values, * stands for any text.">
      <div className="grid gap-4 sm:grid-cols-2">
        {values.cause && <CauseCondition form={form} />}
        {(brokers.length > 1 || !["", ...brokers].includes(values.broker)) && (
          <Field label="Broker" error={error("match.broker")} className="sm:col-span-2">
            <Select {...text("broker")}>
              <option value="">Any</option>
              {[...new Set([...brokers, values.broker])].filter(Boolean).map((name) => (
                <option key={name}>{name}</option>
              ))}
            </Select>
          </Field>
        )}
        <Field label="Origin queue" error={error("match.queue")}>
          <NameInput placeholder="Any" {...text("queue")} />
        </Field>
        <Field
          label="Routing key"
          hint="As in a topic binding: order.*.eu or order.#"
          error={error("match.routingKey")}
        >
          <NameInput placeholder="Any" {...text("routingKey")} />
        </Field>
        <Field label="Message type" error={error("match.messageType")}>
          <NameInput placeholder="Any" {...text("messageType")} />
        </Field>
        <Field label="Error type" error={error("match.errorType")}>
          <NameInput placeholder="Any" {...text("errorType")} />
        </Field>
        <Field
          label="Error contains"
          hint="Case is ignored. You can paste a cause’s text with its placeholders."
          error={error("match.error")}
        >
          <NameInput placeholder="Any" {...text("error")} />
        </Field>
        <Field label="Error matches" hint="An RE2 expression: (?i)timeout|50[234]" error={error("match.errorRegex")}>
          <NameInput placeholder="Any" {...text("errorRegex")} />
        </Field>
        <Field
          label="Header name"
          hint={!seesHeaders && "Needs the “See bodies” permission."}
          error={error("match.header.name")}
        >
          <NameInput placeholder="None" disabled={!seesHeaders} {...text("headerName")} />
        </Field>
        <Field label="Header value" error={error("match.header.value")}>
          <NameInput placeholder="Any" disabled={!seesHeaders} {...text("headerValue")} />
        </Field>
        <Reasons form={form} />
      </div>
    </Panel>
  );
}
