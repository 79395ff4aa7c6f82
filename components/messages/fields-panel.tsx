import type { CSSProperties, ReactNode } from "react";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import type { InspectedField } from "@/lib/codec/inspect";
import { formatCount } from "@/lib/support/format";

const LONG_VALUE = 300;
// On a phone the value goes below the name and type.
const ROW =
  "grid grid-cols-[minmax(0,1fr)_auto] sm:grid-cols-[minmax(0,2fr)_4.5rem_minmax(0,4fr)] gap-x-3 px-4 py-1.5 text-xs/5";

function Value({ type, value, note }: Pick<InspectedField, "type" | "value" | "note">): ReactNode {
  return (
    <div className="wrap-anywhere whitespace-pre-wrap max-sm:col-span-full max-sm:pl-(--indent)">
      {value.length > LONG_VALUE ? (
        <details className="group">
          <summary className="cursor-pointer list-none">
            <span className="font-mono group-open:hidden">{value.slice(0, LONG_VALUE / 2)}… </span>
            <span className="link">{formatCount(value.length, "character")}</span>
          </summary>
          <span className="font-mono">{value}</span>
        </details>
      ) : (
        <span className="font-mono">{value}</span>
      )}
      {note && <span className="text-faint"> {type === "timestamp" ? <Time absolute value={note} /> : note}</span>}
    </div>
  );
}

function Fields({ fields, depth }: { fields: InspectedField[]; depth: number }): ReactNode {
  return fields.map((field, index) => (
    <li key={index} className={depth === 0 ? undefined : "-mt-1.5"}>
      <div className={ROW} style={{ "--indent": `${Math.min(depth, 6) * 12}px` } as CSSProperties}>
        <span className="wrap-anywhere font-mono pl-(--indent) text-muted">{field.name}</span>
        <span className="text-faint">{field.type}</span>
        <Value type={field.type} value={field.value} note={field.note} />
      </div>
      {field.children && field.children.length > 0 && (
        <ul>
          <Fields fields={field.children} depth={depth + 1} />
        </ul>
      )}
    </li>
  ));
}

interface Props {
  title: string;
  fields: InspectedField[];
  action?: ReactNode;
}

/** Properties or headers, each with its AMQP type. */
export function FieldsPanel({ title, fields, action }: Props): ReactNode {
  return (
    <Panel flush title={title} description={fields.length === 0 && "None"} actions={fields.length > 0 && action}>
      {fields.length > 0 && (
        <ul className="divide-y">
          <Fields fields={fields} depth={0} />
        </ul>
      )}
    </Panel>
  );
}
