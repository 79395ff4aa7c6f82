"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { EditedBody, EditedHeaders, MaskedNote } from "@/components/edit/edit-panels";
import type { HeaderRow } from "@/components/edit/header-rows";
import { Review } from "@/components/edit/review";
import { useEdit } from "@/components/edit/use-edit";
import { Button, ButtonLink } from "@/components/ui/button";
import { ConfirmDialog } from "@/components/ui/dialog";
import { FormLayout } from "@/components/ui/form-layout";
import { Panel } from "@/components/ui/panel";
import { post } from "@/components/ui/post";
import { useTimeZone } from "@/components/ui/time-zone";
import { useUnsaved } from "@/components/ui/unsaved";
import { useAction } from "@/components/ui/use-action";
import type { Receipt } from "@/lib/schedule/create";
import type { EditableScheduled } from "@/lib/schedule/edit";
import { DestinationFields } from "./destination-fields";
import { addressOf, type DestinationValues, destinationValuesOf } from "./destination-values";
import { formOf, useValues } from "./form-values";
import { KeyField } from "./message-fields";
import { ReachPanel } from "./reach-panel";
import { receiptText } from "./receipt";
import { DuePanel, WhenPanel } from "./when-fields";
import { type WhenValues, whenOf, whenValuesOf } from "./when-values";

type Values = DestinationValues & WhenValues & { key: string };

/** The headers that an exchange may route by, as far as JSON can say them. */
function routedHeaders(rows: HeaderRow[]): Record<string, unknown> {
  const entries = rows.flatMap(({ name, type, value, removed }): [string, unknown][] => {
    if (removed) return [];
    if (type === "string") return [[name, value]];
    if (type === "boolean") return [[name, value === "true"]];
    return type.includes("int") && Number.isSafeInteger(Number(value)) ? [[name, Number(value)]] : [];
  });
  return Object.fromEntries(entries);
}

interface StoredMessageFormProps {
  id: string;
  /** An edit changes the message itself. A duplicate is another message, which starts as a copy of it. */
  purpose: "edit" | "duplicate";
  editable: EditableScheduled;
}

export function StoredMessageForm({ id, purpose, editable }: StoredMessageFormProps): ReactNode {
  const router = useRouter();
  const timeZone = useTimeZone();
  const isEdit = purpose === "edit";
  const dueAt = Date.parse(editable.dueAt);
  const editing = useEdit(editable);
  const [isReviewing, setReviewing] = useState(false);
  const [values, setValues] = useValues<Values>(() => ({
    ...destinationValuesOf(editable),
    ...whenValuesOf(timeZone, isEdit || dueAt > Date.now() ? dueAt : undefined),
    key: "",
  }));
  useUnsaved(() => editing.isChanged);

  /** Only what was changed, so that the rest keeps its bytes, and a move that somebody made meanwhile stands. */
  function request(): object {
    const address = Object.entries(addressOf(values));
    const when = whenOf(values);
    return {
      ...editing.edit,
      ...Object.fromEntries(address.filter(([name, value]) => value !== editable[name as keyof EditableScheduled])),
      ...(isEdit && when.at === editable.dueAt ? {} : when),
      version: editable.version,
      key: values.key || undefined,
    };
  }

  const save = useAction(() => post<Receipt>(`/api/v1/scheduled/${id}/${purpose}`, request), {
    success: (receipt) => (isEdit ? `Message ${id} was changed` : receiptText(receipt, timeZone)),
    onSuccess: (receipt) => router.push(`/messages/${receipt.id}`),
  });
  const form = formOf(values, setValues, save);
  const label = isEdit ? "Save changes" : "Schedule the copy";

  async function confirm(): Promise<void> {
    await save.run(undefined);
    setReviewing(false);
  }

  return (
    <FormLayout
      pending={save.pending}
      onSubmit={() => editing.isValid && (editing.isChanged ? setReviewing(true) : confirm())}
      buttons={
        <>
          <Button type="submit" variant="primary" pending={save.pending} disabled={!editing.isValid}>
            {editing.isChanged ? "Review changes" : label}
          </Button>
          <ButtonLink href={`/messages/${id}`}>Cancel</ButtonLink>
        </>
      }
      preview={
        <>
          <DuePanel values={values} />
          <ReachPanel read={() => ({ ...addressOf(values), headers: routedHeaders(editing.rows) })} />
        </>
      }
    >
      {editable.masked && <MaskedNote />}
      <Panel title="Destination">
        <DestinationFields form={form} />
      </Panel>
      <WhenPanel form={form} />
      <EditedBody editing={editing} errorOf={save.fieldError} />
      <EditedHeaders editing={editing} errorOf={save.fieldError} />
      {!isEdit && (
        <Panel>
          <KeyField form={form} />
        </Panel>
      )}
      <ConfirmDialog
        open={isReviewing}
        onClose={() => save.pending || setReviewing(false)}
        size="lg"
        title={isEdit ? `Change message ${id} like this?` : "Schedule the copy with these changes?"}
        confirmLabel={label}
        pending={save.pending}
        onConfirm={confirm}
      >
        <Review editing={editing} />
      </ConfirmDialog>
    </FormLayout>
  );
}
