"use client";

import { createContext, type ReactNode, use, useState } from "react";
import { Callout } from "@/components/ui/callout";
import { FormDialog } from "@/components/ui/dialog";
import { DurationField } from "@/components/ui/duration-field";
import { Field } from "@/components/ui/field";
import { NameInput } from "@/components/ui/input";
import { errorText } from "@/lib/support/errors";
import { formatExactDuration } from "@/lib/support/format";
import { type ChangeInput, changeSchema } from "@/lib/topology/changes/change";
import type { BrokerName } from "./broker";
import { ChangeDialog } from "./change-dialog";

interface FormFault {
  /** The control at fault, when it is one with a place for the message. */
  name?: string;
  message: string;
}

const FaultContext = createContext<FormFault | undefined>(undefined);

interface ChangeFormProps {
  broker: BrokerName;
  title: string;
  /** Turns the fields into a change, or throws with what is wrong. */
  read(form: FormData): unknown;
  onClose(): void;
  children: ReactNode;
}

/** A form that ends in a preview. It stays open underneath, so that going back loses nothing. */
export function ChangeForm({ broker, title, read, onClose, children }: ChangeFormProps): ReactNode {
  const [fault, setFault] = useState<FormFault>();
  const [change, setChange] = useState<ChangeInput>();

  function submit(form: FormData): void {
    try {
      const { data, error } = changeSchema.safeParse(read(form));
      const issue = error?.issues[0];
      const name = String(issue?.path.at(-1)).replace(/^x-/, "");
      setFault(issue && { name: form.has(name) ? name : undefined, message: issue.message });
      setChange(data);
    } catch (error) {
      setFault({ message: errorText(error) });
    }
  }

  return (
    <>
      <FormDialog onClose={onClose} size="md" title={title} onSubmit={submit} submitLabel="Preview">
        <FaultContext value={fault}>{children}</FaultContext>
        {fault && !fault.name && <Callout tone="danger">{fault.message}</Callout>}
      </FormDialog>
      {change && (
        <ChangeDialog
          broker={broker}
          change={change}
          cancelLabel="Back"
          onClose={(applied) => (applied ? onClose() : setChange(undefined))}
        />
      )}
    </>
  );
}

interface TextFieldProps {
  name: string;
  label: string;
  hint?: string;
  value?: unknown;
  readOnly?: boolean;
}

export function TextField({ name, label, hint, value, readOnly }: TextFieldProps): ReactNode {
  const fault = use(FaultContext);
  return (
    <Field label={label} hint={hint} error={fault?.name === name ? fault.message : undefined}>
      <NameInput name={name} defaultValue={String(value ?? "")} readOnly={readOnly} />
    </Field>
  );
}

/** A bare number is in milliseconds, as it is everywhere else in RabbitMQ. */
export function MillisecondsField({ name, label, value }: TextFieldProps): ReactNode {
  const fault = use(FaultContext);
  return (
    <DurationField
      optional
      name={name}
      label={label}
      unit="ms"
      placeholder="Not set"
      defaultValue={typeof value === "number" ? formatExactDuration(value) : String(value ?? "")}
      error={fault?.name === name ? fault.message : undefined}
    />
  );
}

export const FieldGrid = ({ children }: { children: ReactNode }): ReactNode => (
  <div className="grid gap-3 sm:grid-cols-2">{children}</div>
);
