import type { ReactNode } from "react";
import { Panel } from "@/components/ui/panel";
import { Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { type Delay, delayBefore } from "@/lib/rules/backoff";
import { type Backoff, ruleSchema } from "@/lib/rules/schemas";
import { formatCount, formatDuration } from "@/lib/support/format";
import { type FormValues, ruleOf } from "./form-values";

const MOST_ROWS = 8;

function stepsOf(maxRetries: number, backoff: Backoff): (Delay & { retry: number; totalMs: number })[] {
  let totalMs = 0;
  return Array.from({ length: maxRetries }, (_, index) => {
    const delay = delayBefore(index + 1, backoff);
    totalMs += delay.ms;
    return { ...delay, retry: index + 1, totalMs };
  });
}

export function SchedulePanel({ values }: { values: FormValues }): ReactNode {
  // The schedule shows even while the name or a condition is unfinished.
  const { data: rule } = ruleSchema.safeParse({ ...ruleOf({ ...values, pauses: false }), name: "any", match: {} });
  if (rule?.action !== "retry") {
    return (
      <Panel
        title="Schedule"
        description="It appears once the retries and delays are filled in. The first delay cannot exceed the longest."
      />
    );
  }
  const steps = stepsOf(rule.maxRetries, rule.backoff);
  const hidden = Math.max(steps.length - MOST_ROWS, 0);
  const jittered = rule.backoff.jitter > 0;
  return (
    <Panel
      flush
      title="Schedule"
      description={`A message gets ${formatCount(rule.maxRetries + 1, "attempt")} in all, and then waits for a person.`}
    >
      {steps.length > 0 && (
        <Table label="Schedule" className="whitespace-nowrap">
          <TableHead>
            <Th>Retry</Th>
            <Th numeric>Delay</Th>
            {jittered && (
              <Th numeric className="max-sm:hidden">
                With jitter
              </Th>
            )}
            <Th numeric>In all</Th>
          </TableHead>
          <tbody>
            {steps.toSpliced(MOST_ROWS - 1, hidden).map(({ retry, ms, shortestMs, longestMs, totalMs }) => (
              <Tr key={retry}>
                <Td className="text-muted tabular-nums">
                  {hidden > 0 && retry === steps.length ? `… ${retry}` : retry}
                </Td>
                <Td numeric>{formatDuration(ms)}</Td>
                {jittered && (
                  <Td numeric className="text-faint text-xs max-sm:hidden">
                    {formatDuration(shortestMs)} – {formatDuration(longestMs)}
                  </Td>
                )}
                <Td numeric className="text-muted">
                  {formatDuration(totalMs)}
                </Td>
              </Tr>
            ))}
          </tbody>
        </Table>
      )}
    </Panel>
  );
}
