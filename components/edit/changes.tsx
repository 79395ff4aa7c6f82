import { type ReactNode, useMemo } from "react";
import type { Difference, Header } from "@/lib/codec/difference";
import { laidOutLike } from "./format-json";
import { Added, Removed, TextDifference } from "./text-difference";

const headerLine = ({ name, type, value }: Header): string => `${name} (${type}): ${value}`;

function Part({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <section aria-label={title} className="flex flex-col gap-1.5">
      <h3 className="font-medium text-xs">{title}</h3>
      {children || <p className="text-muted">Unchanged.</p>}
    </section>
  );
}

function BodyChange({ before, after, isBrief }: { before: string; after: string; isBrief?: boolean }): ReactNode {
  const compared = useMemo(() => laidOutLike(after, before), [after, before]);
  return (
    <>
      {compared !== before && (
        <p className="text-muted">
          Its spacing and line breaks differ from the original's.{" "}
          {compared === after ? "Nothing else is changed." : "These are the other changes:"}
        </p>
      )}
      {compared !== after && <TextDifference before={compared} after={after} isBrief={isBrief} />}
    </>
  );
}

function FieldChanges({ fields }: { fields: Difference["headers"] }): ReactNode {
  return (
    <ul className="wrap-anywhere whitespace-pre-wrap rounded-md border bg-sunken px-3 py-2 font-mono text-xs/5">
      {fields.map(({ before, after }, index) => (
        <li key={index} className="flex flex-col items-start">
          {before && <Removed>{headerLine(before)}</Removed>}
          {after && <Added>{headerLine(after)}</Added>}
        </li>
      ))}
    </ul>
  );
}

/** What an edit or a repair changes, before it is sent and in the history. `isBrief` leaves out most of what stays. */
export function Changes({ body, headers, properties, isBrief }: Difference & { isBrief?: boolean }): ReactNode {
  return (
    <>
      {(body || !isBrief) && (
        <Part title="Body">
          {body &&
            (typeof body === "string" ? (
              <p className="text-muted">{body}</p>
            ) : (
              <BodyChange {...body} isBrief={isBrief} />
            ))}
        </Part>
      )}
      {(headers.length > 0 || !isBrief) && (
        <Part title="Headers">{headers.length > 0 && <FieldChanges fields={headers} />}</Part>
      )}
      {properties && (
        <Part title="Properties">
          <FieldChanges fields={properties} />
        </Part>
      )}
    </>
  );
}
