"use client";

import { type ReactNode, useState } from "react";
import { saveThresholdAction } from "@/app/(console)/alerts/setup/actions";
import { FormDialog } from "@/components/ui/dialog";
import { DurationField } from "@/components/ui/duration-field";
import { Field } from "@/components/ui/field";
import { Input, NameInput, Select } from "@/components/ui/input";
import { Segmented } from "@/components/ui/segmented";
import { useAction } from "@/components/ui/use-action";
import { KINDS } from "@/lib/alerts/kinds";
import { THRESHOLD_KINDS, type Threshold } from "@/lib/alerts/schemas";
import { formatExactDuration } from "@/lib/support/format";
import { DAY_MS, MINUTE_MS } from "@/lib/time/duration";

export const UNITS: Record<Threshold["kind"], string> = {
  failureRate: "failures a minute",
  backlog: "failed messages in Nixie",
  queueDepth: "messages ready in the broker",
};

interface ThresholdDialogProps {
  threshold?: Threshold;
  brokers: string[];
  onClose(): void;
}

export function ThresholdDialog({ threshold, brokers, onClose }: ThresholdDialogProps): ReactNode {
  const [kind, setKind] = useState(threshold?.kind ?? "failureRate");
  const isDepth = kind === "queueDepth";
  const { run, pending, fieldError } = useAction(saveThresholdAction, {
    success: "Threshold saved",
    onSuccess: onClose,
    fields: ["queue", "above", "forMinutes"],
  });

  function submit(form: FormData): void {
    run({
      id: threshold?.id,
      kind,
      broker: String(form.get("broker") ?? "") || null,
      queue: String(form.get("queue")) || null,
      above: Number(form.get("above")),
      forMinutes: Number(form.get("forMs")) / MINUTE_MS,
    });
  }

  return (
    <FormDialog
      onClose={onClose}
      title={threshold ? "Edit the threshold" : "Add a threshold"}
      onSubmit={submit}
      submitLabel="Save threshold"
      pending={pending}
    >
      <Segmented<Threshold["kind"]>
        label="Measure"
        value={kind}
        onChange={setKind}
        options={THRESHOLD_KINDS.map((value) => ({ value, label: KINDS[value].label }))}
      />
      {brokers.length > 1 && (
        <Field label="Broker">
          <Select name="broker" defaultValue={threshold?.broker ?? undefined}>
            {!isDepth && <option value="">All brokers</option>}
            {brokers.map((name) => (
              <option key={name}>{name}</option>
            ))}
          </Select>
        </Field>
      )}
      <Field
        label="Queue"
        hint={isDepth ? "Nixie reads its depth through the management API." : "The queue in which messages failed."}
        error={fieldError("queue")}
      >
        <NameInput
          name="queue"
          required={isDepth}
          placeholder={isDepth ? "" : "All queues together"}
          defaultValue={threshold?.queue ?? ""}
        />
      </Field>
      <div className="grid grid-cols-2 gap-4">
        <Field label="Above" hint={UNITS[kind]} error={fieldError("above")}>
          <Input name="above" type="number" required defaultValue={threshold?.above ?? 100} />
        </Field>
        <DurationField
          name="forMs"
          label="For at least"
          hint="With 0, it alerts at once."
          placeholder="5m"
          whole="min"
          max={DAY_MS}
          defaultValue={formatExactDuration((threshold?.forMinutes ?? 5) * MINUTE_MS)}
          error={fieldError("forMinutes")}
        />
      </div>
    </FormDialog>
  );
}
