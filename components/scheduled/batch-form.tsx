"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { Button, ButtonLink } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Field } from "@/components/ui/field";
import { FileInput, Textarea } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { post } from "@/components/ui/post";
import { useAction } from "@/components/ui/use-action";
import type { Receipt } from "@/lib/schedule/create";
import { errorText, invalid } from "@/lib/support/errors";
import { formatCount } from "@/lib/support/format";

const EXAMPLE = `[
  {"exchange": "shop", "routingKey": "order.timeout", "body": "A-1001", "delayMs": 900000, "key": "timeout-A-1001"},
  {"exchange": "", "routingKey": "reports", "body": "January", "at": "2030-02-01T06:00", "timeZone": "Europe/Berlin"}
]`;

function readItems(text: string): unknown {
  try {
    const value = JSON.parse(text);
    return value?.items ?? value;
  } catch (error) {
    throw invalid("items", `This is not JSON: ${errorText(error)}`);
  }
}

async function send(source: string | File) {
  const text = typeof source === "string" ? source : await source.text();
  const result = await post<{ items: Receipt[] }>("/api/v1/scheduled/batch", () => ({ items: readItems(text) }));
  const [, index, field] = /^items\.(\d+)\.?(.*)/.exec((!result.ok && result.field) || "") ?? [];
  if (result.ok || !index) return result;
  return { ...result, error: `Message ${Number(index) + 1}${field && `, ${field}`}: ${result.error}` };
}

function summary({ items }: { items: Receipt[] }): string {
  const known = items.filter(({ created }) => !created).length;
  return `Scheduled ${formatCount(items.length - known, "message")}${known ? `; ${formatCount(known, "key")} had one already` : ""}`;
}

export function BatchForm(): ReactNode {
  const router = useRouter();
  const [text, setText] = useState("");
  const [file, setFile] = useState<File>();
  const schedule = useAction(send, { fields: ["items"], success: summary, onSuccess: () => router.push("/scheduled") });
  return (
    <form
      className="flex flex-col gap-4"
      onSubmit={(event) => {
        event.preventDefault();
        if (!schedule.pending) void schedule.run(file ?? text);
      }}
    >
      <Panel>
        <div className="flex flex-col gap-4">
          <Field label="Messages" hint="A JSON array of up to 10,000. Either all of them are scheduled, or none.">
            <Textarea
              rows={14}
              required
              disabled={file !== undefined}
              spellCheck={false}
              placeholder={EXAMPLE}
              className="font-mono text-xs"
              value={text}
              onChange={(event) => setText(event.target.value)}
            />
          </Field>
          <Field label="Or a file">
            <FileInput accept=".json" onChange={(event) => setFile(event.target.files?.[0])} />
          </Field>
        </div>
      </Panel>
      {schedule.fieldError("items") && (
        <Callout tone="danger" title="Nothing was scheduled">
          {schedule.error}
        </Callout>
      )}
      <div className="flex gap-2">
        <Button type="submit" variant="primary" pending={schedule.pending}>
          Schedule all
        </Button>
        <ButtonLink href="/scheduled">Cancel</ButtonLink>
      </div>
    </form>
  );
}
