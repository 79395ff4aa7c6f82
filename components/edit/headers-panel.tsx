import clsx from "clsx";
import { Plus, Trash2, Undo2 } from "lucide-react";
import type { ReactNode } from "react";
import { Button, IconButton } from "@/components/ui/button";
import { Input, Select, Textarea } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { FIELD_TYPES, type FieldType } from "@/lib/codec/fields";
import { type HeaderRow, isChanged, nameProblem } from "./header-rows";
import { fromEditor, toEditor } from "./line-endings";

const HINTS: Partial<Record<FieldType, string>> = {
  boolean: "true or false",
  bytes: "hexadecimal",
  timestamp: "seconds since 1970",
  array: "a JSON array",
  table: "a JSON object",
};

interface RowProps {
  row: HeaderRow;
  error?: string;
  onChange(change: Partial<HeaderRow>): void;
  onRemove(): void;
}

function Row({ row, error, onChange, onRemove }: RowProps): ReactNode {
  const { name, type, value, removed, original } = row;
  const label = name || "the new header";
  const fixed = removed || Boolean(original?.locked);
  const before = original?.value ?? "";
  return (
    <li
      className={clsx(
        "grid @lg:grid-cols-[minmax(0,2fr)_7rem_minmax(0,3fr)_auto] grid-cols-[7rem_minmax(0,1fr)_auto] items-start gap-x-2 gap-y-1 border-l-2 py-2 pr-2 pl-3.5",
        isChanged(row) ? "border-l-accent" : "border-l-transparent",
      )}
    >
      {original ? (
        <span
          className={clsx(
            "wrap-anywhere @lg:col-span-1 col-span-full @lg:py-2 font-mono text-xs",
            removed && "text-faint line-through",
          )}
        >
          {name}
        </span>
      ) : (
        <Input
          aria-label="Header name"
          placeholder="Name"
          autoFocus
          spellCheck={false}
          value={name}
          className="@lg:col-span-1 col-span-full font-mono text-xs"
          onChange={(event) => onChange({ name: event.target.value })}
        />
      )}
      <Select
        aria-label={`Type of ${label}`}
        value={type}
        disabled={fixed}
        onChange={(event) => onChange({ type: event.target.value as FieldType })}
      >
        {Object.keys(FIELD_TYPES).map((option) => (
          <option key={option}>{option}</option>
        ))}
      </Select>
      <Textarea
        aria-label={`Value of ${label}`}
        aria-invalid={error ? true : undefined}
        rows={1}
        spellCheck={false}
        placeholder={HINTS[type]}
        value={toEditor(before, value)}
        disabled={fixed}
        className="field-sizing-content max-h-32 min-h-8 resize-none font-mono text-xs/4.5"
        onChange={(event) => onChange({ value: fromEditor(before, event.target.value) })}
      />
      {original && isChanged(row) ? (
        <IconButton
          icon={Undo2}
          label={`Undo changes to ${label}`}
          onClick={() => onChange({ ...original, removed: false })}
        />
      ) : (
        <IconButton icon={Trash2} label={`Remove ${label}`} onClick={onRemove} />
      )}
      {(error || original?.locked) && (
        <p role={error && "alert"} className={clsx("col-span-full text-xs", error ? "text-danger" : "text-faint")}>
          {error ?? `${original?.locked} To change it, remove it and add it again.`}
        </p>
      )}
    </li>
  );
}

interface HeadersPanelProps {
  rows: HeaderRow[];
  description?: string;
  errorOf(row: HeaderRow): string | undefined;
  onChange(rows: HeaderRow[]): void;
}

export function HeadersPanel({ rows, description, errorOf, onChange }: HeadersPanelProps): ReactNode {
  const change = (row: HeaderRow, fields: Partial<HeaderRow>): void =>
    onChange(rows.map((other) => (other === row ? { ...row, ...fields } : other)));
  const add = (): void =>
    onChange([...rows, { key: (rows.at(-1)?.key ?? 0) + 1, name: "", type: "string", value: "", removed: false }]);
  const addButton = (
    <Button size="sm" icon={Plus} onClick={add}>
      Add header
    </Button>
  );
  return (
    <Panel title="Headers" description={description} actions={addButton} flush>
      {rows.length === 0 && <p className="px-4 py-3 text-muted">This message has no headers.</p>}
      <ul className="@container divide-y">
        {rows.map((row) => (
          <Row
            key={row.key}
            row={row}
            error={nameProblem(row, rows) ?? errorOf(row)}
            onChange={(fields) => change(row, fields)}
            onRemove={() =>
              row.original ? change(row, { removed: true }) : onChange(rows.filter((other) => other !== row))
            }
          />
        ))}
      </ul>
    </Panel>
  );
}
