"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { toast } from "sonner";
import { saveAnnouncementAction } from "@/app/(console)/announcements/actions";
import { DestinationFields, HeadersField } from "@/components/scheduled/destination-fields";
import { attempt, errorIn, type Form, formOf, useValues } from "@/components/scheduled/form-values";
import { destinationOf } from "@/components/scheduled/message-values";
import { ReachPanel } from "@/components/scheduled/reach-panel";
import { useApi } from "@/components/ui/api";
import { Button, ButtonLink } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { FormLayout } from "@/components/ui/form-layout";
import { Input, Select, Textarea } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { useTimeZone } from "@/components/ui/time-zone";
import { useAction } from "@/components/ui/use-action";
import {
  type Announcement,
  NOTICES_EXCHANGE,
  SEVERITIES,
  type Severity,
  type Telling,
} from "@/lib/schedule/announcements/schemas";
import { isMoved, readTiming } from "@/lib/schedule/announcements/timing";
import { Problem } from "@/lib/support/errors";
import { MessagePanel, TimesPanel } from "./preview";
import { SEVERITY_LOOKS } from "./severity";
import { readTelling, TellConsumers } from "./tell-consumers";
import { SaveTemplateButton, TemplatePicker } from "./templates";
import { inputOf, type Values, valuesOf } from "./values";
import { WhenPanel } from "./when-panel";
import { WindowPanel } from "./window-panel";

function WordingPanel({ form: { values, set, error } }: { form: Form<Values> }): ReactNode {
  const userZone = useTimeZone();
  return (
    <Panel title="Notice" actions={<TemplatePicker onPick={(settings) => set(valuesOf(userZone, settings))} />}>
      <div className="grid gap-4 sm:grid-cols-[1fr_9rem]">
        <Field label="Title" error={error("title")}>
          <Input
            required
            maxLength={200}
            value={values.title}
            onChange={(event) => set({ title: event.target.value })}
          />
        </Field>
        <Field label="Severity">
          <Select value={values.severity} onChange={(event) => set({ severity: event.target.value as Severity })}>
            {SEVERITIES.map((severity) => (
              <option key={severity} value={severity}>
                {SEVERITY_LOOKS[severity].label}
              </option>
            ))}
          </Select>
        </Field>
        <Field label="Text" error={error("text")} className="sm:col-span-2">
          <Textarea rows={3} value={values.text} onChange={(event) => set({ text: event.target.value })} />
        </Field>
      </div>
    </Panel>
  );
}

interface AnnouncementFormProps {
  /** The announcement to start from. */
  from?: Announcement;
  /** Whether saving changes that one, or makes another. */
  editing?: boolean;
}

export function AnnouncementForm({ from, editing }: AnnouncementFormProps): ReactNode {
  const router = useRouter();
  const id = editing ? from?.id : undefined;
  const back = id ? `/announcements/${id}` : "/announcements";
  const userZone = useTimeZone();
  const [values, setValues] = useValues(() => valuesOf(userZone, from, from?.startsAt));
  const [isOffering, setOffering] = useState(false);
  // A reminder may go out while the form is open.
  const { data: stored = from } = useApi<Announcement>(id ? `/api/v1/announcements/${id}` : null, {
    refreshInterval: 3000,
  });
  const save = useAction(saveAnnouncementAction, {
    success: id ? "Announcement changed" : "Announcement scheduled",
    onSuccess: () => router.push(back),
  });
  const timing = attempt(() => readTiming(inputOf({ ...values, title: values.title.trim() || "Title" }), Date.now()));
  const sent = formOf(values, setValues, save);
  const form: Form<Values> = { ...sent, error: (...fields) => errorIn(timing, fields) ?? sent.error(...fields) };
  const label = values.mode === "now" ? "Send now" : id ? "Save changes" : "Schedule";

  async function send(telling?: Telling): Promise<void> {
    const announcement = attempt(() => inputOf(values));
    if (announcement instanceof Problem) toast.error(announcement.message);
    else await save.run({ id, announcement, ...telling });
    setOffering(false);
  }

  function submit(): void {
    const reminded = id && stored?.reminded;
    if (reminded && !(timing instanceof Problem) && isMoved(reminded, timing)) setOffering(true);
    else void send();
  }

  return (
    <FormLayout
      pending={save.pending}
      onSubmit={submit}
      buttons={
        <>
          <Button type="submit" variant="primary" pending={save.pending}>
            {label}
          </Button>
          <ButtonLink href={back}>Cancel</ButtonLink>
          <SaveTemplateButton values={values} />
        </>
      }
      preview={
        <>
          <TimesPanel timing={timing} />
          <ReachPanel read={() => destinationOf(values)} declares={NOTICES_EXCHANGE} />
          <MessagePanel timing={timing} />
        </>
      }
    >
      <WordingPanel form={form} />
      <WhenPanel form={form} />
      <WindowPanel form={form} />
      <Panel title="Destination">
        <div className="flex flex-col gap-4">
          <DestinationFields form={form} offers={NOTICES_EXCHANGE} />
          <HeadersField form={form} />
        </div>
      </Panel>
      {isOffering && stored && (
        <FormDialog
          isDisposable
          onClose={() => setOffering(false)}
          title="A reminder has already gone out"
          onSubmit={(fields) => send(readTelling(fields))}
          submitLabel={label}
          cancelLabel="Go back"
          pending={save.pending}
        >
          <TellConsumers announcement={stored} news="moved" />
        </FormDialog>
      )}
    </FormLayout>
  );
}
