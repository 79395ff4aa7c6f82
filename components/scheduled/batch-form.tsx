"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { BodyPanel } from "@/components/edit/body-panel";
import { Button, ButtonLink } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Field } from "@/components/ui/field";
import { FileInput } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { post } from "@/components/ui/post";
import { useUnsaved } from "@/components/ui/unsaved";
import { useAction } from "@/components/ui/use-action";
import type { Receipt } from "@/lib/schedule/create";
import type { ActionResult } from "@/lib/support/action-result";
import { formatCount, formatNumber } from "@/lib/support/format";
import { readBatch } from "./batch-items";
import { DestinationFields } from "./destination-fields";
import { addressOf, type DestinationValues, NO_DESTINATION } from "./destination-values";
import { formOf, useValues } from "./form-values";

const EXAMPLE = `[
  {"body": "A-1001", "delayMs": 900000, "key": "timeout-A-1001"},
  {"body": "January", "at": "2030-02-01T06:00", "timeZone": "Europe/Berlin"},
  {"exchange": "shop", "routingKey": "order.timeout", "body": "A-1002", "delayMs": 900000}
]`;

interface Values extends DestinationValues {
  text: string;
}

async function send({ values, file }: { values: Values; file?: File }): Promise<ActionResult<{ items: Receipt[] }>> {
  const text = file ? await file.text() : values.text;
  const result = await post<{ items: Receipt[] }>("/api/v1/scheduled/batch", () => ({
    items: readBatch(text, values.broker, values.kind && addressOf(values)),
  }));
  const [, index, field] = /^items\.(\d+)\.?(.*)/.exec((!result.ok && result.field) || "") ?? [];
  if (result.ok || !index) return result;
  return { ...result, error: `Message ${Number(index) + 1}${field && `, ${field}`}: ${result.error}` };
}

function summary({ items }: { items: Receipt[] }): string {
  const known = items.filter(({ created }) => !created).length;
  const scheduled = `Scheduled ${formatCount(items.length - known, "message")}`;
  return known ? `${scheduled}, and skipped ${formatNumber(known)} with a key that was scheduled before` : scheduled;
}

export function BatchForm(): ReactNode {
  const router = useRouter();
  const [values, setValues] = useValues<Values>(() => ({ ...NO_DESTINATION, text: "" }));
  const [file, setFile] = useState<File>();
  useUnsaved(() => file !== undefined);
  const schedule = useAction(send, { fields: ["items"], success: summary, onSuccess: () => router.push("/scheduled") });
  const form = formOf(values, setValues, schedule);
  return (
    <form
      className="flex flex-col gap-4"
      onSubmit={(event) => {
        event.preventDefault();
        if (!schedule.pending) void schedule.run({ values, file });
      }}
    >
      <Panel title="Destination" description="For the messages that do not name their own.">
        <DestinationFields form={form} noneLabel="Each message names its own" />
      </Panel>
      <BodyPanel
        title="Messages"
        description="A JSON array of up to 10,000 messages. If one is refused, none is scheduled."
        initialText=""
        expectsJson
        placeholder={EXAMPLE}
        onChange={(text) => form.set({ text })}
      />
      <Panel>
        <Field label="Or a file" hint="If you choose a file, the text above is not used.">
          <FileInput accept=".json" onChange={(event) => setFile(event.target.files?.[0])} />
        </Field>
      </Panel>
      {schedule.fieldError("items") && (
        <Callout tone="danger" title="Nothing was scheduled">
          {schedule.error}
        </Callout>
      )}
      <div className="flex gap-2">
        <Button
          type="submit"
          variant="primary"
          pending={schedule.pending}
          disabled={!file && values.text.trim() === ""}
        >
          Schedule all
        </Button>
        <ButtonLink href="/scheduled">Cancel</ButtonLink>
      </div>
    </form>
  );
}
