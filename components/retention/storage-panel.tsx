import type { ReactNode } from "react";
import { Callout } from "@/components/ui/callout";
import { Figure } from "@/components/ui/figure";
import { Panel } from "@/components/ui/panel";
import { Progress } from "@/components/ui/progress";
import type { RetentionReport } from "@/lib/retention/schemas";
import { formatBytes, formatNumber } from "@/lib/support/format";

function Ceiling({ stored, ceiling }: { stored: number; ceiling: number }): ReactNode {
  const tone = stored >= ceiling ? "danger" : stored >= ceiling * 0.8 ? "warning" : "accent";
  return (
    <div className="mt-4 flex flex-col gap-1.5">
      <Progress label="Share of the storage ceiling in use" value={stored} max={ceiling} tone={tone} />
      <p className="text-muted text-xs">
        {Math.floor((stored / ceiling) * 100)}% of the {formatBytes(ceiling)} ceiling
      </p>
      {stored >= ceiling && (
        <Callout tone="danger" title="Capture is held" className="mt-1.5">
          New failures stay in the broker. Delete messages and purge them, or raise the ceiling.
        </Callout>
      )}
    </div>
  );
}

export function StoragePanel({ report }: { report: RetentionReport }): ReactNode {
  const { storedBytes, databaseBytes, records, settings } = report;
  return (
    <Panel title="Space used">
      <dl className="grid grid-cols-2 gap-4 lg:grid-cols-4">
        <Figure label="Message data" note="What the ceiling counts">
          {formatBytes(storedBytes)}
        </Figure>
        <Figure label="Database on disk" note="With indexes and reusable space">
          {formatBytes(databaseBytes)}
        </Figure>
        <Figure label="Open records" note={`${formatNumber(records.waiting)} waiting for a person`}>
          {formatNumber(records.waiting + records.underWay)}
        </Figure>
        <Figure label="Finished records" note={`${formatNumber(records.deleted)} deleted among them`}>
          {formatNumber(records.finished)}
        </Figure>
      </dl>
      {settings.ceilingBytes !== null && <Ceiling stored={storedBytes} ceiling={settings.ceilingBytes} />}
    </Panel>
  );
}
