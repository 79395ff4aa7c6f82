import { diffArrays } from "diff";
import { type ReactNode, useMemo } from "react";
import { formatCount } from "@/lib/support/format";
import { tokensOf } from "./tokens";

const CONTEXT = { full: { characters: 240, lines: 4 }, brief: { characters: 70, lines: 2 } };
const PATIENCE_MS = 500;

/** Line endings are drawn, or adding one would show as nothing. */
const visible = (text: string): string => text.replaceAll("\r", "␍").replaceAll("\n", "↵\n");

export const Removed = ({ children }: { children: string }): ReactNode => (
  <del className="rounded-xs bg-danger-soft text-danger">{visible(children)}</del>
);

export const Added = ({ children }: { children: string }): ReactNode => (
  <ins className="rounded-xs bg-success-soft text-success underline-offset-2">{visible(children)}</ins>
);

interface UnchangedProps {
  text: string;
  isBrief?: boolean;
  isFirst: boolean;
  isLast: boolean;
}

/** A brief one shows only what is next to a change. */
function Unchanged({ text, isBrief, isFirst, isLast }: UnchangedProps): ReactNode {
  const { characters, lines } = CONTEXT[isBrief ? "brief" : "full"];
  const start = isBrief && isFirst ? "" : text.slice(0, characters).split("\n").slice(0, lines).join("\n");
  const end = isBrief && isLast ? "" : text.slice(-characters).split("\n").slice(-lines).join("\n");
  const leftOut = text.length - start.length - end.length;
  if (leftOut < characters) return text;
  if (isBrief) {
    return (
      <>
        {start}
        <span className="font-sans text-faint"> … </span>
        {end}
      </>
    );
  }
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

/** By tokens, because most bodies are one long line. */
export function TextDifference({
  before,
  after,
  isBrief,
}: {
  before: string;
  after: string;
  isBrief?: boolean;
}): ReactNode {
  const parts = useMemo(() => diffArrays(tokensOf(before), tokensOf(after), { timeout: PATIENCE_MS }), [before, after]);
  let offset = 0;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <pre tabIndex={0} className="wrap-anywhere whitespace-pre-wrap rounded-md border bg-sunken px-3 py-2 text-xs/5">
      {parts?.map(({ value: tokens, added, removed }, index) => {
        const value = tokens.join("");
        offset += value.length;
        if (added) return <Added key={offset}>{value}</Added>;
        return removed ? (
          <Removed key={offset}>{value}</Removed>
        ) : (
          <Unchanged
            key={offset}
            text={value}
            isBrief={isBrief}
            isFirst={index === 0}
            isLast={index === parts.length - 1}
          />
        );
      }) ?? (
        <>
          <Removed>{before}</Removed>
          <Added>{after}</Added>
        </>
      )}
    </pre>
  );
}
