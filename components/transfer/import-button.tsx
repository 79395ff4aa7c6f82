"use client";

import { Upload } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { Button } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Dialog, DialogCancel } from "@/components/ui/dialog";
import { Field } from "@/components/ui/field";
import { FileInput, NameInput, Select } from "@/components/ui/input";
import { Progress } from "@/components/ui/progress";
import { formatBytes } from "@/lib/support/format";
import { toQuery } from "@/lib/support/url";
import { LARGEST_IMPORT_BYTES } from "@/lib/transfer/limits";
import { ImportReport } from "./import-report";
import { useUpload } from "./use-upload";

export function ImportButton({ onImported }: { onImported(): void }): ReactNode {
  const [open, setOpen] = useState(false);
  const [file, setFile] = useState<File>();
  const { upload, start, stop, reset } = useUpload(onImported);
  const brokers = useApi<{ items: { name: string }[] }>(open ? "/api/v1/brokers" : null).data?.items ?? [];
  if (!useCan("edit")) return null;

  const sending = upload.phase === "sending";
  const tooLarge = file !== undefined && file.size > LARGEST_IMPORT_BYTES;

  function show(): void {
    setFile(undefined);
    reset();
    setOpen(true);
  }

  function submit(form: FormData): void {
    const text = (name: string): string => String(form.get(name) ?? "");
    if (file && !tooLarge) start(file, toQuery({ broker: text("broker"), queue: text("queue") }));
  }

  const footer = (
    <>
      {sending ? (
        <Button onClick={stop}>Stop</Button>
      ) : (
        <DialogCancel>{upload.phase === "idle" ? "Cancel" : "Done"}</DialogCancel>
      )}
      <Button type="submit" variant="primary" pending={sending} disabled={!file || tooLarge}>
        Import
      </Button>
    </>
  );
  return (
    <>
      <Button icon={Upload} onClick={show}>
        Import
      </Button>
      <Dialog
        open={open}
        onClose={() => sending || setOpen(false)}
        size="md"
        title="Import messages"
        description="Nothing is sent to a broker, and messages that are already here are skipped."
        onSubmit={submit}
        isDisposable={upload.phase === "done"}
        footer={footer}
      >
        <Field
          label="File"
          hint="A Nixie export in NDJSON, or the JSON from RabbitMQ's “get messages” API."
          error={tooLarge ? `A file can be at most ${formatBytes(LARGEST_IMPORT_BYTES)}.` : undefined}
        >
          <FileInput
            disabled={sending}
            onChange={(event) => {
              setFile(event.target.files?.[0]);
              reset();
            }}
          />
        </Field>
        <div className="grid gap-4 sm:grid-cols-2">
          <Field label="Broker" hint="Where these messages go if someone requeues them.">
            <Select name="broker" disabled={sending}>
              <option value="">The one named in the file, or else the first</option>
              {brokers.map(({ name }) => (
                <option key={name}>{name}</option>
              ))}
            </Select>
          </Field>
          <Field
            label="Taken from queue"
            hint="Optional. With RabbitMQ's JSON, it helps Nixie tell where the messages failed."
          >
            <NameInput name="queue" disabled={sending} />
          </Field>
        </div>
        {sending && (
          <div className="flex flex-col gap-1.5">
            <Progress label="Import progress" value={upload.sent} max={upload.total} />
            <p className="text-muted text-xs tabular-nums">
              {formatBytes(upload.sent)} of {formatBytes(upload.total)}
            </p>
          </div>
        )}
        {upload.phase === "failed" && <Callout tone="danger">{upload.error}</Callout>}
        {upload.phase === "done" && <ImportReport result={upload.result} />}
      </Dialog>
    </>
  );
}
