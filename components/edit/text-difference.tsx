import { diffWordsWithSpace } from "diff";
import { type ReactNode, useMemo } from "react";
import { formatCount } from "@/lib/support/format";

const CONTEXT = 240;
const PATIENCE_MS = 500;

/** Line endings are drawn, or adding one would show as nothing. */
const visible = (text: string): string => text.replaceAll("\r", "␍").replaceAll("\n", "↵\n");

export const Removed = ({ children }: { children: string }): ReactNode => (
  <del className="rounded-xs bg-danger-soft text-danger">{visible(children)}</del>
);

export const Added = ({ children }: { children: string }): ReactNode => (
  <ins className="rounded-xs bg-success-soft text-success underline-offset-2">{visible(children)}</ins>
);

function Unchanged({ text }: { text: string }): ReactNode {
  if (text.length < 3 * CONTEXT) return text;
  return (
    <>
      {text.slice(0, CONTEXT)}
      <span className="my-1 block border-y border-dashed text-center font-sans text-faint">
        {formatCount(text.length - 2 * CONTEXT, "unchanged character")}
      </span>
      {text.slice(-CONTEXT)}
    </>
  );
}

/** By words, because most bodies are one long line. */
export function TextDifference({ before, after }: { before: string; after: string }): ReactNode {
  const parts = useMemo(() => diffWordsWithSpace(before, after, { timeout: PATIENCE_MS }), [before, after]);
  let offset = 0;
  return (
    <pre className="wrap-anywhere whitespace-pre-wrap rounded-md border bg-sunken px-3 py-2 text-xs/5">
      {parts?.map(({ value, added, removed }) => {
        offset += value.length;
        if (added) return <Added key={offset}>{value}</Added>;
        return removed ? <Removed key={offset}>{value}</Removed> : <Unchanged key={offset} text={value} />;
      }) ?? (
        <>
          <Removed>{before}</Removed>
          <Added>{after}</Added>
        </>
      )}
    </pre>
  );
}
