"use client";

import { type ReactNode, useState } from "react";
import { changeRetentionAction } from "@/app/(console)/settings/retention/actions";
import { Button } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { DurationField } from "@/components/ui/duration-field";
import { Field } from "@/components/ui/field";
import { Input } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { TimeOfDayField } from "@/components/ui/time-of-day-field";
import { TimeZoneField } from "@/components/ui/time-zone-field";
import { useUnsavedFields } from "@/components/ui/unsaved";
import { useAction } from "@/components/ui/use-action";
import { useHydrated } from "@/components/ui/use-hydrated";
import { MIB, type Retention } from "@/lib/retention/schemas";
import { DAY_MS, readDuration } from "@/lib/time/duration";

interface RetentionFormProps {
  settings: Retention;

  onSaved(): void;
}

const IN_DAYS = { unit: "d", whole: "d", min: DAY_MS } as const;

export function RetentionForm({ settings, onSaved }: RetentionFormProps): ReactNode {
  const [keepFailed, setKeepFailed] = useState(settings.keepFailedDays ? `${settings.keepFailedDays} d` : "");
  const hydrated = useHydrated();
  const [keepAudit, setKeepAudit] = useState(settings.keepAuditDays ? `${settings.keepAuditDays} d` : "");
  const auditDays = Number(readDuration(keepAudit, IN_DAYS).value) / DAY_MS;
  const { watch, markSaved } = useUnsavedFields();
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
      keepDays: Number(form.get("keepMs")) / DAY_MS,
      keepFailedDays: Number(form.get("keepFailedMs")) / DAY_MS || null,
      keepAuditDays: auditDays || null,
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
        <DurationField
          {...IN_DAYS}
          name="keepMs"
          label="Keep finished records for"
          hint="Requeued, deleted, sent and cancelled."
          placeholder="30 days"
          defaultValue={`${settings.keepDays} d`}
          error={fieldError("keepDays")}
        />
        <DurationField
          {...IN_DAYS}
          optional
          name="keepFailedMs"
          label="Keep failed records for"
          hint="Also undelivered and missed ones."
          placeholder="No limit"
          value={keepFailed}
          onChange={setKeepFailed}
          error={fieldError("keepFailedDays")}
        />
        <DurationField
          {...IN_DAYS}
          optional
          label="Keep the audit log for"
          hint="Changing this is audited."
          placeholder="No limit"
          value={keepAudit}
          onChange={setKeepAudit}
          error={fieldError("keepAuditDays")}
        />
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
        <TimeOfDayField
          name="purgeAt"
          label="Purge daily at"
          defaultValue={settings.purgeAt}
          error={fieldError("purgeAt")}
        />
        <TimeZoneField name="timeZone" defaultValue={settings.timeZone} error={fieldError("timeZone")} />
        {keepFailed.trim() && (
          <Callout tone="warning" className="col-span-full">
            Failed messages of that age are purged for good, whether or not anybody has looked at them.
          </Callout>
        )}
        {auditDays < (settings.keepAuditDays ?? Number.POSITIVE_INFINITY) && (
          <Callout tone="warning" className="col-span-full">
            The next purge removes every older audit entry for good. Export the audit log first if you need them.
          </Callout>
        )}
        <div className="col-span-full">
          <Button type="submit" variant="primary" pending={pending} disabled={!hydrated}>
            Save
          </Button>
        </div>
      </form>
    </Panel>
  );
}
