import type { ReactNode } from "react";
import { Callout } from "@/components/ui/callout";
import { Code } from "@/components/ui/code";
import type { DestinationChoice } from "@/lib/jobs/schemas";
import { isJson } from "@/lib/support/json";
import { Changes } from "./changes";
import { isChanged } from "./header-rows";
import type { Editing } from "./use-edit";

export function DestinationText({ choice, origin }: { choice: DestinationChoice; origin: string | null }): ReactNode {
  const { toQueue, toExchange, routingKey, viaDefaultExchange } = choice;
  if (toExchange === undefined) {
    const route = viaDefaultExchange ? "through the default exchange" : "under its original routing key";
    return (
      <>
        To the queue <Code>{toQueue ?? origin}</Code>, {route}.
      </>
    );
  }
  return (
    <>
      To the exchange <Code>{toExchange}</Code>, under{" "}
      {routingKey === undefined ? "its original routing key" : <Code>{routingKey}</Code>}. Every queue that matches gets
      a copy.
    </>
  );
}

interface ReviewProps {
  editing: Editing;
  /** About the message as it was stored. */
  warnings?: string[];
}

export function Review({ editing, warnings = [] }: ReviewProps): ReactNode {
  const { body, text: after, rows } = editing;
  const before = body.editable ? body.text : "";
  const changed = rows.filter(isChanged);
  const isBroken = body.editable && body.json && !isJson(after);
  return (
    <>
      {isBroken && <Callout tone="warning">The body is no longer valid JSON, so its consumer may fail on it.</Callout>}
      {warnings.map((warning) => (
        <Callout key={warning} tone="warning" title={editing.isChanged && "This was true before your edit"}>
          {warning}
        </Callout>
      ))}
      <Changes
        body={before === after ? null : { before, after }}
        headers={changed.map((row) => ({ before: row.original ?? null, after: row.removed ? null : row }))}
      />
    </>
  );
}
