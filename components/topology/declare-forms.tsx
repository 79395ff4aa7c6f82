"use client";

import { Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Button } from "@/components/ui/button";
import { Checkbox } from "@/components/ui/checkbox";
import { Menu, MenuItem } from "@/components/ui/menu";
import type { BrokerName } from "./broker";
import { ChangeForm, FieldGrid, TextField } from "./change-form";
import { numberOf, parseFreeKeys, readSettings, textOf } from "./form-values";
import { ChoiceField, FreeKeysField, SettingFields } from "./setting-fields";

interface FormProps {
  broker: BrokerName;
  onClose(): void;
}

const choices = (...values: string[]): Record<string, string> =>
  Object.fromEntries(values.map((value) => [value, value]));

const readCommon = (form: FormData): object => ({
  name: textOf(form, "name"),
  type: form.get("type"),
  durable: form.has("durable"),
  autoDelete: form.has("autoDelete"),
});

function Lifetime({ children }: { children?: ReactNode }): ReactNode {
  return (
    <div className="flex flex-wrap gap-x-6 gap-y-2">
      <Checkbox name="durable" label="Durable" defaultChecked />
      <Checkbox name="autoDelete" label="Auto-delete" />
      {children}
    </div>
  );
}

function QueueForm({ broker, onClose }: FormProps): ReactNode {
  function read(form: FormData): unknown {
    const priority = numberOf(form, "max-priority");
    const given = { ...readSettings(form, "x-"), ...(priority !== undefined && { "x-max-priority": priority }) };
    return { kind: "declare-queue", ...readCommon(form), arguments: given };
  }
  return (
    <ChangeForm broker={broker} onClose={onClose} title="Declare a queue" read={read}>
      <FieldGrid>
        <TextField name="name" label="Name" />
        <ChoiceField name="type" label="Type" options={choices("classic", "quorum", "stream")} />
      </FieldGrid>
      <Lifetime />
      <hr />
      <SettingFields />
      <FieldGrid>
        <TextField name="max-priority" label="Highest priority" hint="1 to 255, for a priority queue" />
        <FreeKeysField label="Other arguments" example="x-max-age = 7D" />
      </FieldGrid>
    </ChangeForm>
  );
}

function ExchangeForm({ broker, onClose }: FormProps): ReactNode {
  const read = (form: FormData): unknown => ({
    kind: "declare-exchange",
    ...readCommon(form),
    internal: form.has("internal"),
    arguments: parseFreeKeys(textOf(form, "free")),
  });
  return (
    <ChangeForm broker={broker} onClose={onClose} title="Declare an exchange" read={read}>
      <FieldGrid>
        <TextField name="name" label="Name" />
        <ChoiceField name="type" label="Type" options={choices("direct", "topic", "fanout", "headers")} />
      </FieldGrid>
      <Lifetime>
        <Checkbox name="internal" label="Internal" />
      </Lifetime>
      <FreeKeysField label="Arguments" example="alternate-exchange = unrouted" />
    </ChangeForm>
  );
}

function BindingForm({ broker, onClose }: FormProps): ReactNode {
  const read = (form: FormData): unknown => ({
    kind: "declare-binding",
    ...Object.fromEntries(
      ["source", "destination", "destinationType", "routingKey"].map((name) => [name, textOf(form, name)]),
    ),
    arguments: parseFreeKeys(textOf(form, "free")),
  });
  return (
    <ChangeForm broker={broker} onClose={onClose} title="Add a binding" read={read}>
      <FieldGrid>
        <TextField name="source" label="From exchange" />
        <TextField name="routingKey" label="Routing key" />
        <TextField name="destination" label="Destination" />
        <ChoiceField
          name="destinationType"
          label="The destination is"
          options={{ queue: "a queue", exchange: "an exchange" }}
        />
      </FieldGrid>
      <FreeKeysField label="Arguments" example="x-match = any" />
    </ChangeForm>
  );
}

const FORMS = { Queue: QueueForm, Exchange: ExchangeForm, Binding: BindingForm };

export function DeclareMenu({ broker }: { broker: BrokerName }): ReactNode {
  const [open, setOpen] = useState<keyof typeof FORMS>();
  const Form = open && FORMS[open];
  return (
    <>
      <Menu trigger={<Button icon={Plus}>Declare</Button>}>
        {(Object.keys(FORMS) as (keyof typeof FORMS)[]).map((kind) => (
          <MenuItem key={kind} onSelect={() => setOpen(kind)}>
            {kind}
          </MenuItem>
        ))}
      </Menu>
      {Form && <Form broker={broker} onClose={() => setOpen(undefined)} />}
    </>
  );
}
