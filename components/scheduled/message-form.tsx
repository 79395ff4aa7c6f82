"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { Button, ButtonLink } from "@/components/ui/button";
import { FormLayout } from "@/components/ui/form-layout";
import { localZone } from "@/components/ui/local-time";
import { Panel } from "@/components/ui/panel";
import { post } from "@/components/ui/post";
import { Segmented } from "@/components/ui/segmented";
import { TimeZoneField } from "@/components/ui/time-zone-field";
import { useAction } from "@/components/ui/use-action";
import type { Receipt } from "@/lib/schedule/create";
import { dueMoment } from "@/lib/schedule/local-time";
import { Problem } from "@/lib/support/errors";
import { formatTime } from "@/lib/support/format";
import { DestinationFields } from "./destination-fields";
import { attempt, errorIn, useValues } from "./form-values";
import { MessageFields } from "./message-fields";
import { blankMessage, type MessageValues, requestOf, whenOf } from "./message-values";
import { Moments } from "./moments";
import { ReachPanel } from "./reach-panel";
import { DateTimeField, DaylightSavingRule, SpanField } from "./time-fields";

const MODES = [
  { value: "delay", label: "After a delay" },
  { value: "at", label: "At a time" },
] as const;

const send = (values: MessageValues) => post<Receipt>("/api/v1/scheduled", () => requestOf(values));

export function MessageForm(): ReactNode {
  const router = useRouter();
  const [values, setValues] = useValues(blankMessage);
  const schedule = useAction(send, {
    success: ({ id, dueAt, created }) =>
      created
        ? `Scheduled for ${formatTime(dueAt, { timeZone: localZone() })}`
        : `Message ${id} has this key already, so nothing was added`,
    onSuccess: () => router.push("/scheduled"),
  });
  const moment = attempt(() => dueMoment(whenOf(values), Date.now()));
  const form = {
    values,
    set(change: Partial<MessageValues>) {
      schedule.reset();
      setValues(change);
    },
    error: (...fields: string[]) => errorIn(moment, fields) ?? fields.map(schedule.fieldError).find(Boolean),
  };

  return (
    <FormLayout
      pending={schedule.pending}
      onSubmit={() => schedule.run(values)}
      buttons={
        <>
          <Button type="submit" variant="primary" pending={schedule.pending}>
            Schedule
          </Button>
          <ButtonLink href="/scheduled">Cancel</ButtonLink>
        </>
      }
      preview={
        <>
          <Panel title="Due">
            {moment instanceof Problem ? (
              <p className="text-muted">Choose when it is sent.</p>
            ) : (
              <Moments moments={[moment]} timeZone={values.mode === "at" ? values.timeZone : localZone()} />
            )}
          </Panel>
          <ReachPanel values={values} />
        </>
      }
    >
      <Panel title="Destination">
        <DestinationFields form={form} />
      </Panel>
      <Panel
        title="When"
        actions={<Segmented label="When" options={MODES} value={values.mode} onChange={(mode) => form.set({ mode })} />}
      >
        {values.mode === "delay" ? (
          <SpanField
            label="Delay"
            error={form.error("delayMs")}
            value={values.delay}
            onChange={(delay) => form.set({ delay })}
          />
        ) : (
          <div className="flex flex-col gap-3">
            <div className="grid gap-4 sm:grid-cols-2">
              <DateTimeField
                label="Date and time"
                error={form.error("at")}
                value={values.at}
                onChange={(at) => form.set({ at })}
              />
              <TimeZoneField
                error={form.error("timeZone")}
                value={values.timeZone}
                onChange={(timeZone) => form.set({ timeZone })}
              />
            </div>
            <DaylightSavingRule />
          </div>
        )}
      </Panel>
      <MessageFields form={form} />
    </FormLayout>
  );
}
