import dynamic from "next/dynamic";
import type { ReactNode } from "react";
import { Callout } from "@/components/ui/callout";
import { Panel } from "@/components/ui/panel";
import { EmptyState, SkeletonRows } from "@/components/ui/states";
import type { EditableMessage } from "@/lib/message/edit";

const BodyEditor = dynamic(() => import("./body-editor"), { ssr: false, loading: SkeletonRows });

/** A warning, if the body was JSON and `text` is not. */
export function jsonWarning(body: EditableMessage["body"], text: string): string | undefined {
  if (!body.editable || !body.json) return undefined;
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return `The body is no longer valid JSON. ${(error as Error).message}`;
  }
}

interface BodyPanelProps {
  body: EditableMessage["body"];
  warning?: string;
  error?: string;
  onChange(text: string): void;
}

export function BodyPanel({ body, warning, error, onChange }: BodyPanelProps): ReactNode {
  return (
    <Panel title="Body" description="Sent exactly as written here, in its own charset and compression." flush>
      {body.editable ? (
        <BodyEditor original={body.text} isJson={body.json} onChange={onChange} />
      ) : (
        <EmptyState title="This body cannot be edited">{body.reason} It will be sent as it is.</EmptyState>
      )}
      <div aria-live="polite">
        {(error || warning) && (
          <div className="border-t p-3">
            <Callout tone={error ? "danger" : "warning"}>{error ?? warning}</Callout>
          </div>
        )}
      </div>
    </Panel>
  );
}
