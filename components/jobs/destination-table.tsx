import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Panel } from "@/components/ui/panel";
import { Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import type { DestinationReport } from "@/lib/jobs/preview";
import { shareText } from "@/lib/jobs/share-text";
import { formatCount, formatNumber } from "@/lib/support/format";

function Readiness({ report }: { report: DestinationReport }): ReactNode {
  const { route, target, exists, captured, consumers, problem } = report;
  if (route !== "exchange" && target === "") return <Badge tone="danger">Choose a queue</Badge>;
  if (exists === null)
    return <Badge title={problem ?? undefined}>{problem ? "Broker not reached" : "Not checked"}</Badge>;
  if (!exists) return <Badge tone="danger">Does not exist</Badge>;
  if (captured) return <Badge tone="warning">Captured by Nixie</Badge>;
  // A dead-letter queue needs no consumer.
  if (route === "back") return <Badge tone="success">Exists</Badge>;
  if (consumers === 0) return <Badge tone="warning">No consumer</Badge>;
  return <Badge tone="success">{consumers === null ? "Exists" : formatCount(consumers, "consumer")}</Badge>;
}

export function DestinationTable({
  destinations,
  showBroker,
  limit,
}: {
  destinations: DestinationReport[];
  showBroker: boolean;
  limit: number;
}): ReactNode {
  return (
    <Panel flush>
      <Table label="Destinations" className="max-sm:[&_tr>*]:px-2">
        <TableHead>
          <Th>Destination</Th>
          <Th numeric>Messages</Th>
          <Th numeric className="max-sm:hidden">
            In the queue
          </Th>
          <Th>State</Th>
        </TableHead>
        <tbody>
          {destinations.map((report) => {
            const { broker, route, target, from, count, depth, lengthLimit } = report;
            const others = from.filter((origin) => origin !== null && origin !== target);
            return (
              <Tr key={`${broker} ${target}`}>
                <Td className="wrap-anywhere py-1.5">
                  {target ? (
                    <span className="font-mono text-xs">{target}</span>
                  ) : (
                    <span className="text-muted">
                      {route === "back" ? "Not captured from a queue" : "Origin unknown"}
                    </span>
                  )}
                  {showBroker && <span className="text-faint text-xs"> on {broker}</span>}
                  {others.length > 0 && (
                    <span className="text-faint text-xs">
                      {" "}
                      instead of {others.slice(0, 3).join(", ")}
                      {others.length > 3 && "…"}
                    </span>
                  )}
                </Td>
                <Td numeric>{shareText(count, limit, destinations)}</Td>
                <Td numeric className="whitespace-nowrap text-muted max-sm:hidden">
                  {depth === null ? "—" : formatNumber(depth)}
                  {lengthLimit !== null && ` of ${formatNumber(lengthLimit)}`}
                </Td>
                <Td>
                  <Readiness report={report} />
                </Td>
              </Tr>
            );
          })}
        </tbody>
      </Table>
    </Panel>
  );
}
