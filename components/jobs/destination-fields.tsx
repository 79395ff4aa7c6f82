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
  /** Whether to offer making another queue the standing destination. */
  mayRedirect?: boolean;
  onChange(value: DestinationChoice): void;
}

/** The risk of a choice. It is apart from the fields, so that it stays in sight when they are folded away. */
export function DestinationRisk({ value }: Pick<Props, "value">): ReactNode {
  if (value.toExchange === undefined && !value.viaDefaultExchange) return null;
  return (
    <Callout tone="warning">
      {value.viaDefaultExchange
        ? "Through the default exchange, the routing key becomes the queue's name. A second failure may then miss its dead-letter queue and be lost."
        : "Every queue that is bound for the routing key gets a copy, including those whose consumers have handled it already."}
    </Callout>
  );
}

export function DestinationFields({ value, mayRedirect, onChange }: Props): ReactNode {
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
      <div className="flex flex-col gap-1.5">
        <span aria-hidden className="font-medium text-xs">
          Send to
        </span>
        <Segmented label="Send to" value={mode} options={MODES} onChange={(chosen) => onChange(BLANK[chosen])} />
      </div>
      {mode === "queue" && <div className="flex">{text("Queue", "toQueue")}</div>}
      {mode === "queue" && mayRedirect && (
        <Checkbox name="saveRedirect" label="The queue was renamed, so send its messages here from now on" />
      )}
      {mode === "exchange" ? (
        <div className="flex flex-wrap gap-3">
          {text("Exchange", "toExchange")}
          {text("Routing key", "routingKey", "Leave it empty to keep the original key.")}
        </div>
      ) : (
        <Checkbox
          label="Use the default exchange"
          hint="Choose this only if Nixie's broker user is not allowed to declare exchanges or bind queues."
          checked={value.viaDefaultExchange ?? false}
          onChange={({ target }) => onChange({ ...value, viaDefaultExchange: target.checked || undefined })}
        />
      )}
    </div>
  );
}
