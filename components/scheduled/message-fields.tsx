"use client";

import type { ReactNode } from "react";
import { Field } from "@/components/ui/field";
import { Input, Textarea } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import type { Form } from "./form-values";
import type { MessageValues } from "./message-values";
import { SpanField } from "./time-fields";

const ENCODINGS = [
  { value: "text", label: "Text" },
  { value: "base64", label: "Base64" },
] as const;

export function MessageFields({ form: { values, set, error } }: { form: Form<MessageValues> }): ReactNode {
  const bind = (name: "body" | "contentType" | "priority" | "properties" | "key") => ({
    value: values[name],
    spellCheck: false,
    className: "font-mono text-xs",
    onChange: (event: { target: { value: string } }) => set({ [name]: event.target.value }),
  });
  return (
    <Panel
      title="Message"
      actions={
        <Segmented
          label="Encoding"
          options={ENCODINGS}
          value={values.bodyEncoding}
          onChange={(bodyEncoding) => set({ bodyEncoding })}
        />
      }
    >
      <div className="grid gap-4 sm:grid-cols-2">
        <Field label="Body" hint="Sent exactly as given." error={error("body")} className="sm:col-span-2">
          <Textarea rows={7} {...bind("body")} />
        </Field>
        <Field label="Content type" error={error("contentType")}>
          <Input {...bind("contentType")} />
        </Field>
        <Field label="Priority" error={error("priority")}>
          <Input type="number" min={0} max={255} {...bind("priority")} />
        </Field>
        <SpanField
          label="Time to live"
          hint="Optional. It runs from the send."
          optional
          error={error("ttlMs")}
          value={values.ttl}
          onChange={(ttl) => set({ ttl })}
        />
        <Field label="Key" hint="Optional. An application can move or cancel by it." error={error("key")}>
          <Input {...bind("key")} />
        </Field>
        <Field
          label="Other properties"
          hint="Optional: type, messageId, correlationId, replyTo, appId, contentEncoding, timestamp, deliveryMode."
          error={error("properties")}
          className="sm:col-span-2"
        >
          <Textarea rows={2} placeholder='{"type": "OrderTimedOut"}' {...bind("properties")} />
        </Field>
      </div>
    </Panel>
  );
}
