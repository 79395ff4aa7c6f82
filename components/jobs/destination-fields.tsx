"use client";

import type { ReactNode } from "react";
import { Callout } from "@/components/ui/callout";
import { Checkbox } from "@/components/ui/checkbox";
import { Field } from "@/components/ui/field";
import { NameInput } from "@/components/ui/input";
import { Segmented } from "@/components/ui/segmented";
import type { DestinationChoice } from "@/lib/jobs/schemas";

const MODES = [
  { value: "origin", label: "Where it failed" },
  { value: "queue", label: "Another queue" },
  { value: "exchange", label: "An exchange" },
] as const;

const BLANK = { origin: {}, queue: { toQueue: "" }, exchange: { toExchange: "" } };

interface Props {
  value: DestinationChoice;
  onChange(value: DestinationChoice): void;
}

export function DestinationFields({ value, onChange }: Props): ReactNode {
  const mode = value.toExchange !== undefined ? "exchange" : value.toQueue !== undefined ? "queue" : "origin";
  const text = (label: string, key: "toQueue" | "toExchange" | "routingKey", hint?: string): ReactNode => (
    <Field label={label} hint={hint} className="flex-1 basis-48">
      <NameInput
        required={key !== "routingKey"}
        value={value[key] ?? ""}
        onChange={({ target }) =>
          onChange({ ...value, [key]: key === "routingKey" ? target.value || undefined : target.value })
        }
      />
    </Field>
  );
  return (
    <div className="flex flex-col gap-3">
      <Segmented label="Send to" value={mode} options={MODES} onChange={(chosen) => onChange(BLANK[chosen])} />
      {mode === "queue" && <div className="flex">{text("Queue", "toQueue")}</div>}
      {mode === "exchange" ? (
        <>
          <div className="flex flex-wrap gap-3">
            {text("Exchange", "toExchange")}
            {text("Routing key", "routingKey", "Empty keeps the original key.")}
          </div>
          <Callout tone="warning">
            Every queue bound for that key gets a copy, also those that handled the message well.
          </Callout>
        </>
      ) : (
        <Checkbox
          label="Use the default exchange"
          hint={
            value.viaDefaultExchange
              ? "The routing key becomes the queue's name, so a second failure may miss its dead-letter queue and be lost."
              : "Only for a broker user that may not declare or bind."
          }
          checked={value.viaDefaultExchange ?? false}
          onChange={({ target }) => onChange({ ...value, viaDefaultExchange: target.checked || undefined })}
        />
      )}
    </div>
  );
}
