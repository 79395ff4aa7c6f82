"use client";

import type { ReactNode } from "react";
import { addDelayExchangeAction } from "@/app/(console)/scheduled/actions";
import { BrokerPicker } from "@/components/topology/broker";
import { Callout } from "@/components/ui/callout";
import { FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { NameInput } from "@/components/ui/input";
import { useAction } from "@/components/ui/use-action";
import { ExchangeInput } from "./destination-fields";
import { useValues } from "./form-values";

export function DelayExchangeDialog({ onClose }: { onClose(): void }): ReactNode {
  const [values, set] = useValues<{ broker?: string; name: string; target: string }>(() => ({ name: "", target: "" }));
  const add = useAction(addDelayExchangeAction, {
    fields: ["name", "target"],
    success: `Created ${values.name}`,
    onSuccess: onClose,
  });
  return (
    <FormDialog
      onClose={onClose}
      title="New delay exchange"
      description="Nixie declares it on the broker, with a queue that holds each message until it is stored."
      onSubmit={() => add.run(values)}
      submitLabel="Create"
      pending={add.pending}
    >
      <BrokerPicker value={values.broker} onChange={(broker) => set({ broker })} />
      <Field label="Name" error={add.fieldError("name")}>
        <NameInput
          required
          placeholder="orders.delayed"
          value={values.name}
          onChange={(event) => set({ name: event.target.value })}
        />
      </Field>
      <Field
        label="Target exchange"
        hint="Messages go there when due, under their own routing key."
        error={add.fieldError("target")}
      >
        <ExchangeInput broker={values.broker} value={values.target} onChange={(target) => set({ target })} />
      </Field>
      <Callout tone="warning">
        Whoever may write to the delay exchange can then publish to {values.target ? `"${values.target}"` : "any queue"}{" "}
        with Nixie's rights.
      </Callout>
    </FormDialog>
  );
}
