"use client";

import clsx from "clsx";
import { ArrowRight, Minus, Pencil, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { Callout } from "@/components/ui/callout";
import { Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { useFirst } from "@/components/ui/use-first";
import { formatCount } from "@/lib/support/format";
import type { Preview, QueueEffect } from "@/lib/topology/changes/preview";
import type { StepText } from "@/lib/topology/changes/steps";

const ACTIONS = {
  add: { Icon: Plus, classes: "bg-success-soft text-success" },
  change: { Icon: Pencil, classes: "bg-warning-soft text-warning" },
  remove: { Icon: Minus, classes: "bg-danger-soft text-danger" },
};

function Section({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <section>
      <h3 className="mb-1.5 font-medium text-muted text-xs">{title}</h3>
      <div className="overflow-clip rounded-md border">{children}</div>
    </section>
  );
}

function Steps({ steps }: { steps: StepText[] }): ReactNode {
  const [shown, more] = useFirst(steps);
  return (
    <Section title={formatCount(steps.length, "step")}>
      <ol className="divide-y">
        {shown.map(({ action, text, details }) => {
          const { Icon, classes } = ACTIONS[action];
          return (
            <li key={text + details.join()} className="flex items-start gap-2.5 px-3 py-1.5">
              <Icon aria-hidden className={clsx("mt-0.5 size-4 shrink-0 rounded-sm p-0.5", classes)} />
              <div className="wrap-anywhere min-w-0">
                {text}
                {details.map((detail) => (
                  <p key={detail} className="font-mono text-muted text-xs">
                    {detail}
                  </p>
                ))}
              </div>
            </li>
          );
        })}
      </ol>
      {more}
    </Section>
  );
}

function Effects({ effects }: { effects: QueueEffect[] }): ReactNode {
  const [shown, more] = useFirst(effects);
  return (
    <Section title={`${formatCount(effects.length, "existing queue")} affected`}>
      <Table
        label="Affected queues"
        className="max-sm:[&_td]:block max-sm:[&_td]:h-auto max-sm:[&_td]:px-4 max-sm:[&_thead]:sr-only"
      >
        <TableHead>
          <Th>Queue</Th>
          <Th>Policy in force</Th>
          <Th>Settings that change</Th>
        </TableHead>
        <tbody className="font-mono text-xs">
          {shown.map(({ queue, policyBefore, policyAfter, changes }) => (
            <Tr key={queue} className="*:py-1.5 *:align-top">
              <Td className="wrap-anywhere min-w-44">{queue}</Td>
              <Td className="wrap-anywhere min-w-52">
                {policyBefore !== policyAfter && (
                  <span className="text-muted">
                    {policyBefore ?? "none"} <ArrowRight aria-label="becomes" className="inline size-3" />{" "}
                  </span>
                )}
                {policyAfter ?? "none"}
              </Td>
              <Td className="wrap-anywhere min-w-56">
                {changes.length === 0 ? (
                  <span className="text-muted">none</span>
                ) : (
                  changes.map((change) => <p key={change}>{change}</p>)
                )}
              </Td>
            </Tr>
          ))}
        </tbody>
      </Table>
      {more}
    </Section>
  );
}

export function Warnings({ warnings }: { warnings: string[] }): ReactNode {
  const [shown, more] = useFirst(warnings);
  if (warnings.length === 0) return null;
  return (
    <Callout tone="warning">
      <ul className="flex flex-col gap-1.5">
        {shown.map((warning) => (
          <li key={warning}>{warning}</li>
        ))}
      </ul>
      {more}
    </Callout>
  );
}

export function PreviewBody({ preview: { steps, effects, warnings, moving = [] } }: { preview: Preview }): ReactNode {
  return (
    <>
      {moving.map((text) => (
        <Callout key={text} tone="accent">
          {text}
        </Callout>
      ))}
      <Warnings warnings={warnings} />
      {steps.length === 0 && <Callout>There is nothing to change on the broker.</Callout>}
      {steps.length > 0 && <Steps steps={steps} />}
      {effects.length > 0 && <Effects effects={effects} />}
      {steps.length > 0 && effects.length === 0 && (
        <p className="text-muted text-xs">The settings of existing queues stay as they are.</p>
      )}
    </>
  );
}
