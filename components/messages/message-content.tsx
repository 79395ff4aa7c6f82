"use client";

import type { ReactNode } from "react";
import { MessageLinks } from "@/components/links/message-links";
import { MaskButton } from "@/components/masks/mask-button";
import { MaskedNote } from "@/components/masks/masked-note";
import { useCan } from "@/components/shell/actor";
import { Callout } from "@/components/ui/callout";
import { CodeBlock } from "@/components/ui/code";
import { Select } from "@/components/ui/input";
import { Panel } from "@/components/ui/panel";
import type { RecordDetail } from "@/lib/records/detail";
import { isScheduleState } from "@/lib/records/states";
import { BodyPanel } from "./body-panel";
import { ErrorPanel } from "./error-panel";
import { FieldsPanel } from "./fields-panel";
import { RelatedPanel } from "./related-panel";
import { SummaryPanel } from "./summary-panel";
import { HistoryPanel, PathPanel } from "./timeline";

function AttemptPicker({
  record,
  onChange,
}: {
  record: RecordDetail;
  onChange(attempt: number | null): void;
}): ReactNode {
  const { attempts, arrival } = record;
  if (attempts === 1) return null;
  const noun = isScheduleState(record.state) ? "Version" : "Attempt";
  return (
    <Select
      aria-label={`${noun} shown`}
      className="self-start"
      value={arrival.attempt}
      onChange={({ target }) => onChange(Number(target.value) === attempts ? null : Number(target.value))}
    >
      {Array.from({ length: attempts }, (_, index) => attempts - index).map((attempt) => (
        <option key={attempt} value={attempt}>
          {noun} {attempt}
          {attempt === attempts ? ", the latest" : attempt === 1 ? ", the original" : ""}
        </option>
      ))}
    </Select>
  );
}

interface Props {
  record: RecordDetail;
  /** Null for the latest. */
  onAttempt(attempt: number | null): void;
}

/** All that is known of a message, on its own page or in the grid's side panel. */
export function MessageContent({ record, onAttempt }: Props): ReactNode {
  const seesBodies = useCan("bodies");
  const { arrival, state, sendError } = record;
  const scheduled = isScheduleState(state);
  const maskButton = <MaskButton id={record.id} attempt={arrival.attempt} />;
  return (
    <div className="@container flex flex-col gap-4">
      {sendError && (
        <Callout tone="danger" title="It could not be sent">
          {sendError}
        </Callout>
      )}
      {record.possibleDuplicate && (
        <Callout tone="warning" title="Possible duplicate">
          It has no message id, and an identical one was stored just before a connection was lost.
        </Callout>
      )}
      {state === "failed" &&
        record.warnings.map((text) => (
          <Callout key={text} tone="warning" title="Before you requeue">
            {text}
          </Callout>
        ))}
      {seesBodies && <MessageLinks id={record.id} />}
      {/* In one column, the long lists of fields come after the summary and history. */}
      <div className="grid grid-cols-1 items-start gap-4 @3xl:grid-cols-[minmax(0,1fr)_22rem]">
        <div className="flex min-w-0 flex-col gap-4 @max-3xl:contents">
          <AttemptPicker record={record} onChange={onAttempt} />
          {!scheduled && <ErrorPanel arrival={arrival} reason={record.reason} />}
          {arrival.masked && <MaskedNote masking={arrival.masked} />}
          <BodyPanel arrival={arrival} action={maskButton} />
          {seesBodies && <RelatedPanel record={record} />}
          <div className="flex flex-col gap-4 empty:hidden @max-3xl:order-last">
            {arrival.undecodable && (
              <Panel title="Properties" description="They cannot be decoded, and are shown as hex.">
                <CodeBlock wrap code={arrival.undecodable} />
              </Panel>
            )}
            {arrival.body && !arrival.undecodable && (
              <>
                <FieldsPanel title="Properties" fields={arrival.properties} />
                <FieldsPanel title="Headers" fields={arrival.headers} action={maskButton} />
              </>
            )}
            {arrival.unwrapped && (
              <FieldsPanel
                title="Properties and headers inside the envelope"
                fields={[...arrival.unwrapped.properties, ...arrival.unwrapped.headers]}
              />
            )}
          </div>
        </div>
        <div className="flex min-w-0 flex-col gap-4">
          <SummaryPanel record={record} />
          <HistoryPanel id={record.id} history={record.history} />
          <PathPanel path={arrival.path} capturedFrom={arrival.sourceQueue} />
        </div>
      </div>
    </div>
  );
}
