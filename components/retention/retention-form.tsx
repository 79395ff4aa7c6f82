"use client";

import { type ReactNode, useState } from "react";
import { changeRetentionAction } from "@/app/(console)/settings/retention/actions";
import { Button } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Field } from "@/components/ui/field";
import { Input } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { TimeZoneField } from "@/components/ui/time-zone-field";
import { useUnsavedFields } from "@/components/ui/unsaved";
import { useAction } from "@/components/ui/use-action";
import { MIB, type Retention } from "@/lib/retention/schemas";

interface RetentionFormProps {
  settings: Retention;

  onSaved(): void;
}

export function RetentionForm({ settings, onSaved }: RetentionFormProps): ReactNode {
  const [failedDays, setFailedDays] = useState(String(settings.keepFailedDays ?? ""));
  const { watch, markSaved } = useUnsavedFields();
  const [auditDays, setAuditDays] = useState(String(settings.keepAuditDays ?? ""));
  const { run, pending, fieldError } = useAction(changeRetentionAction, {
    success: "Retention saved",
    onSuccess() {
      markSaved();
      onSaved();
    },
    fields: Object.keys(settings),
  });

  function submit(form: FormData): void {
    run({
      keepDays: Number(form.get("keepDays")),
      keepFailedDays: failedDays ? Number(failedDays) : null,
      keepAuditDays: auditDays ? Number(auditDays) : null,
      purgeAt: String(form.get("purgeAt")),
      timeZone: String(form.get("timeZone")),
      ceilingBytes: form.get("ceiling") ? Math.round(Number(form.get("ceiling")) * MIB) : null,
    });
  }

  return (
    <Panel title="Retention" description="A record's age counts from its last change.">
      <form
        {...watch}
        className="grid gap-4 sm:grid-cols-2 lg:grid-cols-3"
        onSubmit={(event) => {
          event.preventDefault();
          submit(new FormData(event.currentTarget));
        }}
      >
        <Field
          label="Days to keep finished records"
          hint="Requeued, deleted, sent and cancelled."
          error={fieldError("keepDays")}
        >
          <Input name="keepDays" type="number" required defaultValue={settings.keepDays} />
        </Field>
        <Field
          label="Days to keep failed records"
          hint="Also undelivered and missed ones."
          error={fieldError("keepFailedDays")}
        >
          <Input
            type="number"
            placeholder="For ever"
            value={failedDays}
            onChange={(event) => setFailedDays(event.target.value)}
          />
        </Field>
        <Field label="Days to keep the audit log" hint="Changing this is audited." error={fieldError("keepAuditDays")}>
          <Input
            type="number"
            placeholder="For ever"
            value={auditDays}
            onChange={(event) => setAuditDays(event.target.value)}
          />
        </Field>
        <Field
          label="Storage ceiling in MiB"
          hint="Allow the disk four times as much."
          error={fieldError("ceilingBytes")}
        >
          <Input
            name="ceiling"
            type="number"
            step="any"
            placeholder="None"
            defaultValue={settings.ceilingBytes === null ? "" : settings.ceilingBytes / MIB}
          />
        </Field>
        <Field label="Purge daily at" error={fieldError("purgeAt")}>
          <Input name="purgeAt" type="time" required defaultValue={settings.purgeAt} />
        </Field>
        <TimeZoneField name="timeZone" defaultValue={settings.timeZone} error={fieldError("timeZone")} />
        {failedDays && (
          <Callout tone="warning" className="col-span-full">
            Failed messages of that age are purged for good, whether or not anybody has looked at them.
          </Callout>
        )}
        {auditDays && Number(auditDays) < (settings.keepAuditDays ?? Number.POSITIVE_INFINITY) && (
          <Callout tone="warning" className="col-span-full">
            The next purge removes every older audit entry for good. Export the audit log first if you need them.
          </Callout>
        )}
        <div className="col-span-full">
          <Button type="submit" variant="primary" pending={pending}>
            Save
          </Button>
        </div>
      </form>
    </Panel>
  );
}
