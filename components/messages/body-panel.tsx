"use client";

import { EyeOff } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Callout } from "@/components/ui/callout";
import { CopyButton } from "@/components/ui/copy-button";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { EmptyState } from "@/components/ui/states";
import type { ArrivalDetail } from "@/lib/records/detail";
import { formatBytes } from "@/lib/support/format";

const LONGEST_COLOURED = 60_000;
const JSON_TOKEN = /("(?:[^"\\\n]|\\.)*":?|-?\d[\d.eE+-]*|\btrue\b|\bfalse\b|\bnull\b)/;
const FORMATS = { json: "JSON", text: "Text", hex: "Binary, shown as hex", empty: "Empty" };
const PARTS = [
  { value: "payload", label: "Payload" },
  { value: "stored", label: "Envelope" },
] as const;

/** Colours the text as it stands; parsing it would round its numbers. */
function coloured(json: string): ReactNode {
  return json.split(JSON_TOKEN).map((token, index) => {
    if (index % 2 === 0 || token.endsWith(":")) return token;
    return (
      <span key={index} className={token.startsWith('"') ? "text-success" : "text-accent"}>
        {token}
      </span>
    );
  });
}

export function BodyPanel({ arrival: { body, payload, size } }: { arrival: ArrivalDetail }): ReactNode {
  const [part, setPart] = useState<"payload" | "stored">("payload");
  const view = (part === "payload" && payload) || body;
  if (!view) {
    return (
      <Panel flush title="Body">
        <EmptyState icon={EyeOff} title="Hidden">
          Your role may not see bodies or headers.
        </EmptyState>
      </Panel>
    );
  }
  const { format, text, charset, compression, notes } = view;
  const facts = [
    FORMATS[format],
    format !== "hex" && charset,
    compression && `opened from ${compression}`,
    format !== "empty" && `${formatBytes(size)} stored`,
  ];
  return (
    <Panel
      flush
      title="Body"
      description={facts.filter(Boolean).join(" · ")}
      actions={
        <>
          {payload && (
            <Segmented label="Part of the body" value={part} onChange={(chosen) => setPart(chosen)} options={PARTS} />
          )}
          {text !== "" && <CopyButton text={text} label="Copy the body" />}
        </>
      }
    >
      {notes.length > 0 && <Callout className="m-3">{notes.join(" ")}</Callout>}
      {text !== "" && (
        <pre
          // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
          tabIndex={0}
          className={`max-h-128 overflow-auto px-4 py-3 text-xs/5 -outline-offset-2 ${format === "hex" ? "" : "wrap-anywhere whitespace-pre-wrap"}`}
        >
          {format === "json" && text.length <= LONGEST_COLOURED ? coloured(text) : text}
        </pre>
      )}
    </Panel>
  );
}
