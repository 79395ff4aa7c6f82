"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { toast } from "sonner";
import { saveAnnouncementAction } from "@/app/(console)/announcements/actions";
import { DestinationFields } from "@/components/scheduled/destination-fields";
import { attempt, errorIn, type Form, useValues } from "@/components/scheduled/form-values";
import { ReachPanel } from "@/components/scheduled/reach-panel";
import { Button, ButtonLink } from "@/components/ui/button";
import { Field } from "@/components/ui/field";
import { FormLayout } from "@/components/ui/form-layout";
import { Input, Select, Textarea } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { useAction } from "@/components/ui/use-action";
import { type Announcement, NOTICES_EXCHANGE, SEVERITIES, type Severity } from "@/lib/schedule/announcements/schemas";
import { readTiming } from "@/lib/schedule/announcements/timing";
import { Problem } from "@/lib/support/errors";
import { MessagePanel, TimesPanel } from "./preview";
import { SEVERITY_LOOKS } from "./severity";
import { SaveTemplateButton, TemplatePicker } from "./templates";
import { inputOf, type Values, valuesOf } from "./values";
import { WhenPanel } from "./when-panel";
import { WindowPanel } from "./window-panel";

function WordingPanel({ form: { values, set, error } }: { form: Form<Values> }): ReactNode {
  return (
    <Panel title="Notice" actions={<TemplatePicker onPick={(settings) => set(valuesOf(settings))} />}>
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
  const [values, setValues] = useValues(() => valuesOf(from, from?.startsAt));
  const save = useAction(saveAnnouncementAction, {
    success: id ? "Announcement changed" : "Announcement scheduled",
    onSuccess: () => router.push(back),
  });
  const timing = attempt(() => readTiming(inputOf({ ...values, title: values.title.trim() || "Title" }), Date.now()));
  const form: Form<Values> = {
    values,
    set(change) {
      save.reset();
      setValues(change);
    },
    error: (...fields) => errorIn(timing, fields) ?? fields.map(save.fieldError).find(Boolean),
  };

  function submit(): void {
    const announcement = attempt(() => inputOf(values));
    if (announcement instanceof Problem) toast.error(announcement.message);
    else void save.run({ id, announcement });
  }

  return (
    <FormLayout
      pending={save.pending}
      onSubmit={submit}
      buttons={
        <>
          <Button type="submit" variant="primary" pending={save.pending}>
            {values.mode === "now" ? "Send now" : id ? "Save changes" : "Schedule"}
          </Button>
          <ButtonLink href={back}>Cancel</ButtonLink>
          <SaveTemplateButton values={values} />
        </>
      }
      preview={
        <>
          <TimesPanel timing={timing} />
          <ReachPanel values={values} declares={NOTICES_EXCHANGE} />
          <MessagePanel timing={timing} />
        </>
      }
    >
      <WordingPanel form={form} />
      <WhenPanel form={form} />
      <WindowPanel form={form} />
      <Panel title="Destination">
        <DestinationFields form={form} />
      </Panel>
    </FormLayout>
  );
}
