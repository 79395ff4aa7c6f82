"use client";

import { type ReactNode, useId } from "react";
import { addDelayExchangeAction } from "@/app/(console)/scheduled/actions";
import { BrokerPicker } from "@/components/topology/broker";
import { Callout } from "@/components/ui/callout";
import { FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { NameInput } from "@/components/ui/input";
import { useAction } from "@/components/ui/use-action";
import { useValues } from "./form-values";
import { useExchanges } from "./use-exchanges";

export function DelayExchangeDialog({ onClose }: { onClose(): void }): ReactNode {
  const [values, set] = useValues<{ broker?: string; name: string; target: string }>(() => ({ name: "", target: "" }));
  const listId = useId();
  const exchanges = useExchanges(values.broker);
  const add = useAction(addDelayExchangeAction, {
    fields: ["name", "target"],
    success: `Created ${values.name}`,
    onSuccess: onClose,
  });
  return (
    <FormDialog
      onClose={onClose}
      title="New delay exchange"
      description="Nixie creates it on the broker, together with a queue where messages wait until Nixie has stored them."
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
        hint="Each message goes there when it is due. Leave this empty to send it to the queue that its routing key names."
        error={add.fieldError("target")}
      >
        <NameInput list={listId} value={values.target} onChange={(event) => set({ target: event.target.value })} />
        <datalist id={listId}>
          {exchanges.map(({ name, type }) => (
            <option key={name} value={name} label={type} />
          ))}
        </datalist>
      </Field>
      <Callout tone="warning">
        Anyone who may publish to the delay exchange can then reach {values.target ? `"${values.target}"` : "any queue"}{" "}
        through Nixie.
      </Callout>
    </FormDialog>
  );
}
