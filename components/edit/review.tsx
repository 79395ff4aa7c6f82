import { type ReactNode, useMemo } from "react";
import { Callout } from "@/components/ui/callout";
import { Code } from "@/components/ui/code";
import type { DestinationChoice } from "@/lib/jobs/schemas";
import { laidOutLike } from "./format-json";
import { type HeaderRow, isChanged } from "./header-rows";
import { Added, Removed, TextDifference } from "./text-difference";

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

const headerLine = ({ name, type, value }: Pick<HeaderRow, "name" | "type" | "value">): string =>
  `${name} (${type}): ${value}`;

function Part({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <section aria-label={title} className="flex flex-col gap-1.5">
      <h3 className="font-medium text-xs">{title}</h3>
      {children || <p className="text-muted">Unchanged.</p>}
    </section>
  );
}

function BodyChange({ before, after }: { before: string; after: string }): ReactNode {
  const compared = useMemo(() => laidOutLike(after, before), [after, before]);
  return (
    <>
      {compared !== before && (
        <p className="text-muted">
          It is sent formatted, so its white space differs from the original's.{" "}
          {compared === after ? "Nothing else does." : "Besides that:"}
        </p>
      )}
      {compared !== after && <TextDifference before={compared} after={after} />}
    </>
  );
}

interface ReviewProps {
  before: string;
  after: string;
  rows: HeaderRow[];
  brokenJson?: string;
  /** About the message as it was stored. */
  warnings: string[];
}

export function Review({ before, after, rows, brokenJson, warnings }: ReviewProps): ReactNode {
  const changed = rows.filter(isChanged);
  const edited = changed.length > 0 || before !== after;
  return (
    <>
      {brokenJson && <Callout tone="warning">{brokenJson}</Callout>}
      {warnings.map((warning) => (
        <Callout key={warning} tone="warning" title={edited && "Unless your edit has mended this"}>
          {warning}
        </Callout>
      ))}
      <Part title="Body">{before !== after && <BodyChange before={before} after={after} />}</Part>
      <Part title="Headers">
        {changed.length > 0 && (
          <ul className="wrap-anywhere whitespace-pre-wrap rounded-md border bg-sunken px-3 py-2 font-mono text-xs/5">
            {changed.map((row) => (
              <li key={row.key} className="flex flex-col items-start">
                {row.original && <Removed>{headerLine(row.original)}</Removed>}
                {!row.removed && <Added>{headerLine(row)}</Added>}
              </li>
            ))}
          </ul>
        )}
      </Part>
    </>
  );
}
