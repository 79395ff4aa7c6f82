import type { ReactNode } from "react";
import { Callout } from "@/components/ui/callout";
import { Panel } from "@/components/ui/panel";
import { EmptyState } from "@/components/ui/states";
import { BodyPanel } from "./body-panel";
import { HeadersPanel } from "./headers-panel";
import type { Editing } from "./use-edit";

interface Props {
  editing: Editing;
  /** The server's error for a field of the request, such as `headers.tenant`. */
  errorOf(field: string): string | undefined;
}

export function EditedBody({ editing: { body, setText }, errorOf }: Props): ReactNode {
  if (body.editable)
    return <BodyPanel initialText={body.text} expectsJson={body.json} error={errorOf("body")} onChange={setText} />;
  return (
    <Panel title="Body" flush>
      <EmptyState title="This body cannot be edited">{body.reason} It will be sent as it is.</EmptyState>
    </Panel>
  );
}

export function EditedHeaders({ editing, errorOf, description }: Props & { description?: string }): ReactNode {
  const { rows, setRows } = editing;
  // A header that was removed and added again has two rows, and the error is about the later one.
  const faulty = rows.findLast(({ name }) => errorOf(`headers.${name}`));
  return (
    <HeadersPanel
      rows={rows}
      description={description}
      errorOf={(row) => (row === faulty ? errorOf(`headers.${row.name}`) : undefined)}
      onChange={setRows}
    />
  );
}

export function MaskedNote(): ReactNode {
  return <Callout title="Some values are masked">Leave each [masked] where it is, and the real value is sent.</Callout>;
}
