"use client";

import { EyeOff } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Callout } from "@/components/ui/callout";
import { CopyButton } from "@/components/ui/copy-button";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { EmptyState } from "@/components/ui/states";
import type { BodyView } from "@/lib/codec/body-view";
import { MASKED } from "@/lib/masks/placeholders";
import type { ArrivalDetail } from "@/lib/records/detail";
import { formatBytes } from "@/lib/support/format";

const LONGEST_COLOURED = 60_000;
const JSON_TOKEN = /("(?:[^"\\\n]|\\.)*":?|-?\d[\d.eE+-]*|\btrue\b|\bfalse\b|\bnull\b)/;
const XML_TAG = /(<[^<>]*>)/;
const FORMATS = { json: "JSON", text: "Text", hex: "Binary, shown as hex", empty: "Empty" };
const PARTS = [
  { value: "payload", label: "Payload" },
  { value: "stored", label: "Envelope" },
] as const;
const FORMS = [
  { value: "fields", label: "Fields" },
  { value: "bytes", label: "Bytes" },
] as const;

/** Colours the text as it stands; parsing it would round its numbers. */
function colouredJson(json: string): ReactNode {
  return json.split(JSON_TOKEN).map((token, index) => {
    if (index % 2 === 0 || token.endsWith(":")) return token;
    return (
      <span
        key={index}
        className={token === `"${MASKED}"` ? "text-faint" : token.startsWith('"') ? "text-success" : "text-accent"}
      >
        {token}
      </span>
    );
  });
}

/** As in JSON, only the values are coloured: those of attributes, and the text between tags. */
function colouredXml(xml: string): ReactNode {
  return xml.split(XML_TAG).map((piece, index) => (
    <span key={index} className={index % 2 === 0 ? "text-success" : undefined}>
      {index % 2 === 0
        ? piece
        : piece.split(/("[^"]*")/).map((part, at) =>
            at % 2 === 0 ? (
              part
            ) : (
              <span key={at} className="text-accent">
                {part}
              </span>
            ),
          )}
    </span>
  ));
}

function coloured(text: string, { format, readAs }: BodyView): ReactNode {
  if (text.length > LONGEST_COLOURED) return text;
  if (format === "json") return colouredJson(text);
  return readAs === "XML" ? colouredXml(text) : text;
}

export function BodyPanel({ arrival, action }: { arrival: ArrivalDetail; action?: ReactNode }): ReactNode {
  const { body, payload, size } = arrival;
  const [part, setPart] = useState<"payload" | "stored">("payload");
  const [form, setForm] = useState<"fields" | "bytes">("fields");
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
  const { format, readAs, protobufType, hex, charset, compression, base64, notes } = view;
  const asBytes = form === "bytes" && hex !== null;
  const text = asBytes ? hex : view.text;
  const layers = [base64 && "Base64", compression].filter(Boolean).join(" and ");
  const facts = [
    readAs ?? FORMATS[format],
    protobufType,
    format !== "hex" && charset,
    layers && `opened from ${layers}`,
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
          {hex && (
            <Segmented label="Form of the body" value={form} onChange={(chosen) => setForm(chosen)} options={FORMS} />
          )}
          {action}
          {text !== "" && <CopyButton text={text} label="Copy the body" />}
        </>
      }
    >
      {notes.length > 0 && <Callout className="m-3">{notes.join(" ")}</Callout>}
      {text !== "" && (
        <pre
          // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
          tabIndex={0}
          className={`max-h-128 overflow-auto px-4 py-3 text-xs/5 -outline-offset-2 ${asBytes || format === "hex" ? "" : "wrap-anywhere whitespace-pre-wrap"}`}
        >
          {asBytes ? text : coloured(text, view)}
        </pre>
      )}
    </Panel>
  );
}
