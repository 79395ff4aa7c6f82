import type { ReactNode } from "react";
import { Description, DescriptionList } from "@/components/ui/description-list";
import { Figure } from "@/components/ui/figure";
import { Panel } from "@/components/ui/panel";
import { Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { formatNumber } from "@/lib/support/format";
import type { QueueDetail } from "@/lib/topology/queue-list";
import { SETTING_KEYS, SETTING_LABELS, settingText, sourceText } from "@/lib/topology/wording";

function Figures({ title, figures }: { title: string; figures: Record<string, number | undefined> }): ReactNode {
  return (
    <section className="rounded-lg border bg-surface px-4 py-2.5">
      <h2 className="text-2xs text-faint uppercase tracking-wide">{title}</h2>
      <dl className="mt-1 grid grid-cols-3 gap-3">
        {Object.entries(figures).map(([label, value]) => (
          <Figure key={label} label={label}>
            {value === undefined ? "—" : formatNumber(value)}
          </Figure>
        ))}
      </dl>
    </section>
  );
}

export function QueueFigures({ queue: { stats } }: { queue: QueueDetail }): ReactNode {
  const { rates, totals } = stats ?? {};
  return (
    <div className="grid gap-3 lg:grid-cols-3">
      <Figures
        title="Right now"
        figures={{ Ready: stats?.ready, Unacked: stats?.unacked, Consumers: stats?.consumers }}
      />
      <Figures
        title="Messages a second"
        figures={{ Publish: rates?.publish, Deliver: rates?.deliver, Ack: rates?.ack }}
      />
      <Figures
        title="Running totals"
        figures={{ Published: totals?.publish, Delivered: totals?.deliver, Acked: totals?.ack }}
      />
    </div>
  );
}

export function QueueSettings({ queue: { settings } }: { queue: QueueDetail }): ReactNode {
  return (
    <Panel flush title="Settings in force">
      <Table label="Settings in force">
        <TableHead>
          <Th>Setting</Th>
          <Th>Value</Th>
          <Th>From</Th>
        </TableHead>
        <tbody>
          {SETTING_KEYS.map((key) => {
            const setting = settings[key];
            return (
              <Tr key={key}>
                <Td className="py-1.5 text-muted sm:whitespace-nowrap">{SETTING_LABELS[key]}</Td>
                <Td className="wrap-anywhere min-w-28 font-mono text-xs">
                  {setting ? settingText(key, setting.value) : <span className="text-faint">—</span>}
                </Td>
                <Td className="wrap-anywhere min-w-24 text-muted">{setting && sourceText(setting)}</Td>
              </Tr>
            );
          })}
        </tbody>
      </Table>
    </Panel>
  );
}

const BINDINGS_SHOWN = 30;

function Lines({ lines }: { lines: string[] }): ReactNode {
  if (lines.length === 0) return <span className="text-faint">—</span>;
  return (
    <ul className="font-mono text-xs/5">
      {[...new Set(lines)].slice(0, BINDINGS_SHOWN).map((line) => (
        <li key={line}>{line}</li>
      ))}
      {lines.length > BINDINGS_SHOWN && (
        <li className="text-muted">and {formatNumber(lines.length - BINDINGS_SHOWN)} more</li>
      )}
    </ul>
  );
}

export function QueueDeclaration({ queue }: { queue: QueueDetail }): ReactNode {
  const pairs = (table: object): string[] =>
    Object.entries(table).map(([key, value]) => `${key} = ${JSON.stringify(value)}`);
  const bindings = queue.bindings.map(({ source, routingKey, arguments: table }) =>
    [source, routingKey, ...pairs(table)].filter(Boolean).join(" · "),
  );
  return (
    <Panel title="As declared">
      <DescriptionList>
        <Description term="Type">{`${queue.type}, ${queue.durable ? "durable" : "not durable"}`}</Description>
        <Description term="Policy">{queue.policy}</Description>
        <Description term="Operator policy">{queue.operatorPolicy}</Description>
        <Description term="Arguments">
          <Lines lines={pairs(queue.arguments)} />
        </Description>
        <Description term="Bindings">
          <Lines lines={bindings} />
        </Description>
      </DescriptionList>
    </Panel>
  );
}
