"use client";

import { type ReactNode, useState } from "react";
import { BrokerPicker } from "@/components/topology/broker";
import { useApi } from "@/components/ui/api";
import { Field } from "@/components/ui/field";
import { NameInput, Select, Textarea } from "@/components/ui/input";
import type { Destinations } from "@/lib/schedule/destinations";
import { withQuery } from "@/lib/support/url";
import type { DestinationValues } from "./destination-values";
import type { Form } from "./form-values";

type Kind = NonNullable<DestinationValues["kind"]>;

const GROUPS = {
  queue: { label: "Queues", typed: "Type a queue's name…", field: "Queue" },
  exchange: { label: "Exchanges", typed: "Type an exchange's name…", field: "Exchange" },
};

/** A queue and an exchange may have the same name. With no name, it stands for typing one. */
const optionOf = (kind: Kind, name: string): string => `${kind}:${name}`;

interface DestinationFieldsProps {
  form: Form<DestinationValues>;
  /** An exchange to offer even if the broker has none of that name yet. */
  offers?: string;
  /** What choosing nothing means. Without it, a choice is required. */
  noneLabel?: string;
}

export function DestinationFields({ form, offers, noneLabel }: DestinationFieldsProps): ReactNode {
  const { values, set, error } = form;
  const { broker, kind, name } = values;
  const [isTyping, setTyping] = useState(false);
  const listed = useApi<Destinations>(withQuery("/api/v1/scheduled/destinations", { broker }), {
    keepPreviousData: false,
  });
  const { queues = [], exchanges = [], unknownBecause = listed.error?.message } = listed.data ?? {};
  const types = new Map(exchanges.map((exchange) => [exchange.name, exchange.type]));
  const known = { queue: queues.map((queue) => queue.name), exchange: [...(offers ? [offers] : []), ...types.keys()] };
  const namesOf = (group: Kind): string[] => [
    ...new Set([...(group === kind && name !== "" && !isTyping ? [name] : []), ...known[group]]),
  ];
  // The API calls a queue's name the routing key.
  const nameError = error(kind === "queue" ? "routingKey" : "exchange", "broker");

  function choose(option: string): void {
    const [, chosen, chosenName = ""] = /^(queue|exchange):(.*)$/s.exec(option) ?? [];
    setTyping(chosen !== undefined && chosenName === "");
    set({ kind: chosen as Kind | undefined, name: chosenName });
  }

  return (
    <div className="flex flex-col gap-4">
      <BrokerPicker value={broker} onChange={(chosen) => set({ broker: chosen })} />
      <div className="grid gap-4 sm:grid-cols-2">
        <Field
          label="Send to"
          hint={unknownBecause && `Nixie cannot list the queues and exchanges, so type a name. ${unknownBecause}`}
          error={isTyping ? undefined : nameError}
        >
          <Select
            required={!noneLabel}
            value={kind ? optionOf(kind, isTyping ? "" : name) : ""}
            onChange={(event) => choose(event.target.value)}
          >
            <option value="" disabled={!noneLabel}>
              {noneLabel ?? "Choose a queue or an exchange…"}
            </option>
            {(["queue", "exchange"] as const).map((group) => (
              <optgroup key={group} label={GROUPS[group].label}>
                {namesOf(group).map((each) => (
                  <option key={each} value={optionOf(group, each)}>
                    {each} ({group === "exchange" && types.has(each) ? `${types.get(each)} exchange` : group})
                  </option>
                ))}
                <option value={optionOf(group, "")}>{GROUPS[group].typed}</option>
              </optgroup>
            ))}
          </Select>
        </Field>
        {kind && isTyping && (
          <Field label={GROUPS[kind].field} error={nameError}>
            <NameInput required value={name} onChange={(event) => set({ name: event.target.value })} />
          </Field>
        )}
        {kind === "exchange" && (
          <Field
            label="Routing key"
            hint={types.get(name) === "fanout" && "Optional. A fanout exchange sends to all its queues."}
            error={error("routingKey")}
          >
            <NameInput value={values.routingKey} onChange={(event) => set({ routingKey: event.target.value })} />
          </Field>
        )}
      </div>
    </div>
  );
}

export function HeadersField({ form: { values, set, error } }: { form: Form<{ headers: string }> }): ReactNode {
  return (
    <Field label="Headers" hint="Optional. Write them as a JSON object." error={error("headers")}>
      <Textarea
        rows={2}
        spellCheck={false}
        placeholder='{"region": "eu"}'
        className="font-mono text-xs"
        value={values.headers}
        onChange={(event) => set({ headers: event.target.value })}
      />
    </Field>
  );
}
