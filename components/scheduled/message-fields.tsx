"use client";

import type { ReactNode } from "react";
import { BodyPanel } from "@/components/edit/body-panel";
import { DurationField } from "@/components/ui/duration-field";
import { Field } from "@/components/ui/field";
import { Input, NameInput, Textarea } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { HeadersField } from "./destination-fields";
import type { Form } from "./form-values";
import type { MessageValues } from "./message-values";

const ENCODINGS = [
  { value: "text", label: "Text" },
  { value: "base64", label: "Base64" },
] as const;

export function KeyField({ form: { values, set, error } }: { form: Form<{ key: string }> }): ReactNode {
  return (
    <Field label="Key" hint="Optional. An application can use it to move or cancel the message." error={error("key")}>
      <NameInput value={values.key} onChange={(event) => set({ key: event.target.value })} />
    </Field>
  );
}

export function MessageFields({ form }: { form: Form<MessageValues> }): ReactNode {
  const { values, set, error } = form;
  const isText = values.bodyEncoding === "text";
  const bind = (name: "contentType" | "priority" | "properties") => ({
    value: values[name],
    spellCheck: false,
    className: "font-mono text-xs",
    onChange: (event: { target: { value: string } }) => set({ [name]: event.target.value }),
  });
  return (
    <>
      <BodyPanel
        description={isText ? undefined : "Nixie decodes it, and sends the bytes."}
        initialText=""
        expectsJson={isText && /json/i.test(values.contentType)}
        error={error("body")}
        onChange={(body) => set({ body })}
        actions={
          <Segmented
            label="Encoding"
            options={ENCODINGS}
            value={values.bodyEncoding}
            onChange={(bodyEncoding) => set({ bodyEncoding })}
          />
        }
      />
      <Panel title="Headers and properties">
        <div className="flex flex-col gap-4">
          <div className="grid gap-4 sm:grid-cols-2">
            <Field label="Content type" error={error("contentType")}>
              <Input {...bind("contentType")} />
            </Field>
            <Field label="Priority" error={error("priority")}>
              <Input type="number" min={0} max={255} {...bind("priority")} />
            </Field>
            <DurationField
              label="Time to live"
              hint="Optional. The broker drops the message after this long in a queue."
              optional
              error={error("ttlMs")}
              value={values.ttl}
              onChange={(ttl) => set({ ttl })}
            />
            <KeyField form={form} />
          </div>
          <HeadersField form={form} />
          <Field
            label="Other properties"
            hint="Optional. A JSON object with any of type, messageId, correlationId, replyTo, appId, contentEncoding, timestamp and deliveryMode."
            error={error("properties")}
          >
            <Textarea rows={2} placeholder='{"type": "OrderTimedOut"}' {...bind("properties")} />
          </Field>
        </div>
      </Panel>
    </>
  );
}
