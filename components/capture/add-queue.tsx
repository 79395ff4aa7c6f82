"use client";

import { type ReactNode, useState } from "react";
import { BrokerPicker, useBroker } from "@/components/topology/broker";
import { CaptureButton } from "@/components/topology/capture-button";
import { Button } from "@/components/ui/button";
import { Field } from "@/components/ui/field";
import { Input } from "@/components/ui/input";

export function AddQueue({ onCaptured }: { onCaptured(): void }): ReactNode {
  const [broker, setBroker] = useBroker();
  const [text, setText] = useState("");
  const queue = text.trim();
  return (
    <div className="flex flex-wrap items-end gap-2">
      <Field label="Dead-letter queue" className="max-w-sm flex-1 basis-48">
        <Input
          className="font-mono text-xs"
          placeholder="orders.dlq"
          spellCheck={false}
          autoComplete="off"
          value={text}
          onChange={({ target }) => setText(target.value)}
          onKeyDown={({ key, currentTarget }) =>
            key === "Enter" && currentTarget.parentElement?.parentElement?.querySelector("button")?.click()
          }
        />
      </Field>
      <BrokerPicker value={broker} onChange={setBroker} />
      {queue === "" ? (
        <Button variant="primary" disabled>
          Capture
        </Button>
      ) : (
        <CaptureButton
          primary
          broker={broker}
          queue={queue}
          onCaptured={() => {
            setText("");
            onCaptured();
          }}
        />
      )}
    </div>
  );
}
