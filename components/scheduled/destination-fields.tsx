"use client";

import { type ReactNode, useId } from "react";
import { BrokerPicker } from "@/components/topology/broker";
import { useApi } from "@/components/ui/api";
import { Field } from "@/components/ui/field";
import { NameInput, Textarea } from "@/components/ui/input";
import type { Destination } from "@/lib/schedule/schemas";
import { withQuery } from "@/lib/support/url";
import { type Form, readJsonObject } from "./form-values";

export interface DestinationValues {
  broker: string | undefined;
  exchange: string;
  routingKey: string;
  headers: string;
}

export function destinationOf({ broker, exchange, routingKey, headers }: DestinationValues): Destination {
  return { broker, exchange, routingKey, headers: readJsonObject("headers", headers) };
}

export function useExchanges(broker: string | undefined): { name: string; type: string }[] {
  const url = withQuery("/api/v1/scheduled/exchanges", { broker });
  return useApi<{ items: { name: string; type: string }[] }>(url).data?.items ?? [];
}

interface ExchangeInputProps {
  broker: string | undefined;
  value: string;
  onChange(value: string): void;
}

/** Suggests the broker's exchanges, and takes any name. */
export function ExchangeInput({ broker, value, onChange }: ExchangeInputProps): ReactNode {
  const listId = useId();
  const exchanges = useExchanges(broker);
  return (
    <>
      <NameInput
        list={listId}
        placeholder="(default exchange)"
        value={value}
        onChange={(event) => onChange(event.target.value)}
      />
      <datalist id={listId}>
        {exchanges.map(({ name, type }) => (
          <option key={name} value={name} label={type} />
        ))}
      </datalist>
    </>
  );
}

export function DestinationFields({ form }: { form: Form<DestinationValues> }): ReactNode {
  const { values, set, error } = form;
  return (
    <div className="flex flex-col gap-4">
      <BrokerPicker value={values.broker} onChange={(broker) => set({ broker })} />
      <div className="grid gap-4 sm:grid-cols-2">
        <Field label="Exchange" error={error("exchange")}>
          <ExchangeInput broker={values.broker} value={values.exchange} onChange={(exchange) => set({ exchange })} />
        </Field>
        <Field
          label="Routing key"
          hint={values.exchange === "" && "With the default exchange, this is the queue's name."}
          error={error("routingKey")}
        >
          <NameInput value={values.routingKey} onChange={(event) => set({ routingKey: event.target.value })} />
        </Field>
      </div>
      <Field label="Headers" hint="Optional, as a JSON object." error={error("headers")}>
        <Textarea
          rows={2}
          spellCheck={false}
          placeholder='{"region": "eu"}'
          className="font-mono text-xs"
          value={values.headers}
          onChange={(event) => set({ headers: event.target.value })}
        />
      </Field>
    </div>
  );
}
