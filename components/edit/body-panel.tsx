import dynamic from "next/dynamic";
import { type ReactNode, useState } from "react";
import { Callout } from "@/components/ui/callout";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { SkeletonRows } from "@/components/ui/states";
import { formatJson, jsonProblem } from "./format-json";
import { keepLayout } from "./keep-layout";

const BodyEditor = dynamic(() => import("./body-editor"), { ssr: false, loading: SkeletonRows });

/** What the editor opened with. It opens anew for each of its two views. */
interface View {
  text: string;
  /** Absent when the text is shown exactly. */
  formatted?: string;
}

interface BodyPanelProps {
  title?: string;
  description?: string;
  /** Read once. From then on the editor holds the text, and reports it as it would be sent. */
  initialText: string;
  expectsJson: boolean;
  placeholder?: string;
  actions?: ReactNode;
  error?: string;
  onChange(text: string): void;
}

export function BodyPanel(props: BodyPanelProps): ReactNode {
  const { title = "Body", description, initialText, expectsJson, placeholder, actions, error, onChange } = props;
  const [view, setView] = useState<View>(() => ({
    text: initialText,
    formatted: expectsJson ? formatJson(initialText) : undefined,
  }));
  const [typed, setTyped] = useState(view.formatted ?? view.text);
  const [isTooLong, setTooLong] = useState(false);
  const isFormatted = view.formatted !== undefined;
  const sentAs = (text: string): string => (isFormatted ? keepLayout(view.text, text) : text);
  // Of the text on the screen, so that the line that it names can be found there.
  const problem = expectsJson && (typed !== "" || initialText !== "") ? jsonProblem(typed) : undefined;

  function show(choice: "formatted" | "exact"): void {
    const text = sentAs(typed);
    const formatted = choice === "formatted" ? formatJson(text) : undefined;
    setTooLong(choice === "formatted" && formatted === undefined);
    setView({ text, formatted });
    setTyped(formatted ?? text);
  }

  const views = [
    { value: "formatted", label: "Formatted", disabled: !isFormatted && (problem !== undefined || typed === "") },
    { value: "exact", label: "Exact" },
  ] as const;
  const warning = problem ?? (isTooLong ? "This text is too long to show formatted." : undefined);
  return (
    <Panel
      title={title}
      description={
        description ??
        (isFormatted ? "It is shown formatted, but sent with its own spacing." : "It is sent exactly as shown.")
      }
      actions={
        <>
          {(expectsJson || isFormatted) && (
            <Segmented label="View" options={views} value={isFormatted ? "formatted" : "exact"} onChange={show} />
          )}
          {actions}
        </>
      }
      flush
    >
      <BodyEditor
        key={String(isFormatted)}
        label={title}
        original={view.formatted ?? view.text}
        isJson={expectsJson}
        placeholder={placeholder}
        onChange={(text) => {
          setTyped(text);
          onChange(sentAs(text));
        }}
      />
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
