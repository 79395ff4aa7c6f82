import { diffWordsWithSpace } from "diff";
import { type ReactNode, useMemo } from "react";
import { formatCount } from "@/lib/support/format";

const CONTEXT_CHARACTERS = 240;
const CONTEXT_LINES = 4;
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
  const start = text.slice(0, CONTEXT_CHARACTERS).split("\n").slice(0, CONTEXT_LINES).join("\n");
  const end = text.slice(-CONTEXT_CHARACTERS).split("\n").slice(-CONTEXT_LINES).join("\n");
  const leftOut = text.length - start.length - end.length;
  if (leftOut < CONTEXT_CHARACTERS) return text;
  return (
    <>
      {start}
      <span className="my-1 block border-y border-dashed text-center font-sans text-faint">
        {formatCount(leftOut, "unchanged character")}
      </span>
      {end}
    </>
  );
}

/** By words, because most bodies are one long line. */
export function TextDifference({ before, after }: { before: string; after: string }): ReactNode {
  const parts = useMemo(() => diffWordsWithSpace(before, after, { timeout: PATIENCE_MS }), [before, after]);
  let offset = 0;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <pre tabIndex={0} className="wrap-anywhere whitespace-pre-wrap rounded-md border bg-sunken px-3 py-2 text-xs/5">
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
