"use client";

import type { ReactNode } from "react";
import type { Policy } from "@/lib/broker/management/shapes";
import type { BrokerName } from "./broker";
import { ChangeForm, FieldGrid, TextField } from "./change-form";
import { freeKeysText, numberOf, readSettings, textOf } from "./form-values";
import { ChoiceField, FreeKeysField, SettingFields } from "./setting-fields";

const TARGETS = {
  queues: "All queues",
  classic_queues: "Classic queues",
  quorum_queues: "Quorum queues",
  streams: "Streams",
  exchanges: "Exchanges",
  all: "Queues and exchanges",
};

export function PolicyForm({
  broker,
  policy,
  onClose,
}: {
  broker: BrokerName;
  policy?: Policy;
  onClose(): void;
}): ReactNode {
  const read = (form: FormData): unknown => ({
    kind: "put-policy",
    name: policy?.name ?? textOf(form, "name"),
    pattern: form.get("pattern"),
    applyTo: form.get("applyTo"),
    priority: numberOf(form, "priority"),
    definition: readSettings(form),
  });
  return (
    <ChangeForm
      broker={broker}
      title={policy ? `Edit policy "${policy.name}"` : "New policy"}
      read={read}
      onClose={onClose}
    >
      <FieldGrid>
        <TextField name="name" label="Name" value={policy?.name} readOnly={policy !== undefined} />
        <ChoiceField name="applyTo" label="Apply to" options={TARGETS} value={policy?.applyTo} />
        <TextField
          name="pattern"
          label="Pattern"
          hint="A regular expression, such as ^orders\."
          value={policy?.pattern}
        />
        <TextField
          name="priority"
          label="Priority"
          hint="A queue gets the matching policy with the highest priority"
          value={policy?.priority ?? 0}
        />
      </FieldGrid>
      <hr />
      <SettingFields values={policy?.definition} />
      <FreeKeysField
        label="Other keys"
        example="alternate-exchange = unrouted"
        value={freeKeysText(policy?.definition ?? {})}
      />
    </ChangeForm>
  );
}
