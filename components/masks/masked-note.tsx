import type { ReactNode } from "react";
import { Callout } from "@/components/ui/callout";
import { Code } from "@/components/ui/code";
import type { Masking } from "@/lib/records/detail";
import { formatNumber } from "@/lib/support/format";

const MOST_NAMED = 12;

/** Says what the masks hide in one message, from this reader or from others. */
export function MaskedNote({ masking: { applied, fields, wholeBody } }: { masking: Masking }): ReactNode {
  return (
    <Callout title={applied ? "Some values are masked" : "You see values that are masked for others"}>
      {fields.length > 0 && (
        <p className="my-1 flex flex-wrap gap-1">
          {fields.slice(0, MOST_NAMED).map((field) => (
            <Code key={field}>{field}</Code>
          ))}
          {fields.length > MOST_NAMED && `and ${formatNumber(fields.length - MOST_NAMED)} more`}
        </p>
      )}
      {wholeBody && "The body's fields cannot be read, so all of it is masked. "}
      {applied ? "Nixie still sends the real values." : "The audit log records that you saw them."}
    </Callout>
  );
}
