"use client";

import { Upload } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { toast } from "sonner";
import { fetchApi } from "@/components/ui/api";
import { Button } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Field } from "@/components/ui/field";
import { Select } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import { errorText } from "@/lib/support/errors";
import { formatCount } from "@/lib/support/format";
import { type QueryValues, withQuery } from "@/lib/support/url";
import type { ImportPreview } from "@/lib/topology/definitions/import";
import type { BrokerName } from "./broker";
import { PreviewBody } from "./preview-body";

/** The file goes as it is, in whatever encoding, and can be larger than a server action may take. */
const upload = (file: File, query: QueryValues): Promise<ImportPreview> =>
  fetchApi(withQuery("/api/v1/definitions", query), { method: "POST", body: file });

export function ImportPanel({ broker }: { broker: BrokerName }): ReactNode {
  const picker = useRef<HTMLInputElement>(null);
  const [chosen, setChosen] = useState<{ file: File; preview: ImportPreview }>();
  const [failure, setFailure] = useState<string>();
  const [busy, setBusy] = useState<"reading" | "importing">();

  async function show(file: File, vhost?: string): Promise<void> {
    setBusy("reading");
    try {
      setChosen({ file, preview: await upload(file, { broker, vhost, preview: true }) });
    } catch (error) {
      setChosen(undefined);
      setFailure(`${file.name}: ${errorText(error)}`);
    }
    setBusy(undefined);
  }

  async function apply(file: File, { vhost, fingerprint }: ImportPreview): Promise<void> {
    setBusy("importing");
    setFailure(undefined);
    try {
      const { steps } = await upload(file, { broker, vhost, fingerprint });
      toast.success(`Imported ${formatCount(steps.length, "change")}`);
      setChosen(undefined);
      setBusy(undefined);
    } catch (error) {
      setFailure(errorText(error));
      await show(file, vhost);
    }
  }

  const actions = (
    <>
      <input
        ref={picker}
        type="file"
        hidden
        aria-label="Definitions file"
        accept=".json,application/json"
        onChange={({ target }) => {
          const file = target.files?.[0];
          // Otherwise choosing the same file again, once mended, would do nothing.
          target.value = "";
          setFailure(undefined);
          if (file) void show(file);
        }}
      />
      <Button icon={Upload} pending={busy === "reading"} onClick={() => picker.current?.click()}>
        Choose a file
      </Button>
    </>
  );
  return (
    <Panel
      title="Import"
      description="You see what would change before anything does. An import deletes nothing, and ignores any users in the file."
      actions={actions}
    >
      {(failure || chosen) && (
        <div className="flex flex-col gap-4">
          {failure && <Callout tone="danger">{failure}</Callout>}
          {chosen && (
            <>
              <p className="wrap-anywhere">
                <span className="font-medium">{chosen.file.name}</span>
                <span className="text-muted">
                  : {formatCount(chosen.preview.steps.length, "change")},{" "}
                  {formatCount(chosen.preview.unchanged, "object")} unchanged
                </span>
              </p>
              {chosen.preview.vhosts.length > 1 && (
                <Field label="Vhost in the file" className="w-64">
                  <Select value={chosen.preview.vhost} onChange={(event) => show(chosen.file, event.target.value)}>
                    {chosen.preview.vhosts.map((vhost) => (
                      <option key={vhost}>{vhost}</option>
                    ))}
                  </Select>
                </Field>
              )}
              <PreviewBody preview={chosen.preview} />
              <div className="flex justify-end gap-2">
                <Button onClick={() => setChosen(undefined)}>Cancel</Button>
                <Button
                  variant="primary"
                  disabled={chosen.preview.steps.length === 0 || busy === "reading"}
                  pending={busy === "importing"}
                  onClick={() => apply(chosen.file, chosen.preview)}
                >
                  Import
                </Button>
              </div>
            </>
          )}
        </div>
      )}
    </Panel>
  );
}
