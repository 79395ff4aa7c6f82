"use client";

import { type ReactNode, useState } from "react";
import { saveChannelAction } from "@/app/(console)/alerts/setup/actions";
import { LimitFields, limitIn } from "@/components/access/limit-fields";
import { Checkbox } from "@/components/ui/checkbox";
import { FormDialog } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { Input, Select } from "@/components/ui/input";
import { Switch } from "@/components/ui/switch";
import { useAction } from "@/components/ui/use-action";
import { ALL_KINDS, KINDS } from "@/lib/alerts/kinds";
import type { Channel, Target } from "@/lib/alerts/schemas";
import { readTarget, TargetFields, TYPE_LABELS } from "./target-fields";

interface ChannelDialogProps {
  channel?: Channel;
  brokers: string[];
  onClose(): void;
}

export function ChannelDialog({ channel, brokers, onClose }: ChannelDialogProps): ReactNode {
  const [type, setType] = useState(channel?.target.type ?? "webhook");
  const [enabled, setEnabled] = useState(channel?.enabled ?? true);
  const { run, pending, fieldError } = useAction(saveChannelAction, {
    success: "Channel saved",
    onSuccess: onClose,
    fields: ["name", "target", "brokers", "queues"],
  });

  function submit(form: FormData): void {
    const muted = ALL_KINDS.filter((kind) => !form.getAll("kinds").includes(kind));
    const name = String(form.get("name"));
    const errorText = form.has("errorText");
    run({ id: channel?.id, name, enabled, muted, ...limitIn(form), errorText, target: readTarget(type, form) });
  }

  return (
    <FormDialog
      onClose={onClose}
      size="md"
      title={channel ? `Edit ${channel.name}` : "Add a channel"}
      onSubmit={submit}
      submitLabel="Save channel"
      pending={pending}
    >
      <div className="grid gap-4 sm:grid-cols-2">
        <Field label="Name" error={fieldError("name")}>
          <Input name="name" required autoComplete="off" placeholder="on call" defaultValue={channel?.name} />
        </Field>
        <Field label="Type">
          <Select
            value={type}
            disabled={Boolean(channel)}
            onChange={(event) => setType(event.target.value as Target["type"])}
          >
            {Object.entries(TYPE_LABELS).map(([value, label]) => (
              <option key={value} value={value}>
                {label}
              </option>
            ))}
          </Select>
        </Field>
        <TargetFields
          type={type}
          brokers={brokers}
          saved={channel?.target}
          keepsSecrets={channel !== undefined && !channel.secretsLost}
          error={(field) => fieldError(`target.${field}`)}
        />
      </div>
      <fieldset>
        <legend className="mb-1.5 font-medium text-xs">Alerts to send</legend>
        <div className="grid grid-cols-2 gap-2 rounded-md border p-3 sm:grid-cols-3">
          {ALL_KINDS.map((kind) => (
            <Checkbox
              key={kind}
              name="kinds"
              value={kind}
              label={KINDS[kind].label}
              defaultChecked={!channel?.muted.includes(kind)}
            />
          ))}
        </div>
      </fieldset>
      <LimitFields limit={channel} fieldError={fieldError} />
      <div>
        <Checkbox
          name="errorText"
          label="Include the error of a new cause"
          defaultChecked={channel?.errorText ?? true}
        />
        <p className="mt-1 text-faint text-xs">Nixie first takes out whatever the error quotes from the message.</p>
      </div>
      <Switch label="Enabled" checked={enabled} onCheckedChange={setEnabled} />
    </FormDialog>
  );
}
