import { CircleAlert, Copy } from "lucide-react";
import type { ReactNode } from "react";
import { errorOf, ReasonBadge, StateBadge, shortType } from "@/components/messages/labels";
import { Badge } from "@/components/ui/badge";
import { Name } from "@/components/ui/code";
import { Time } from "@/components/ui/time";
import type { Sort } from "@/lib/records/filter-schema";
import type { Item } from "@/lib/records/items";
import type { State } from "@/lib/records/states";
import { formatBytes } from "@/lib/support/format";

export interface GridColumn {
  id: string;
  header: string;
  cell(item: Item): ReactNode;
  sort?: Sort;
  /** In pixels. The first column that may `grow` takes what is left, and a later one a share. */
  width: number;
  grow?: boolean;
  numeric?: boolean;
  /** Too long for a phone. */
  wideOnly?: boolean;
  /** Left out beside the side panel, unless the address names it. */
  minor?: boolean;
  /** Until the operator chooses it. */
  hidden?: boolean;
  /** The same, only in this tab. */
  hiddenIn?: State | "any";
  /** Only in these tabs, and always there. */
  states?: (State | "any")[];
  /** A row's value in words. Within a cause, the column gives way when all rows have the same. Undefined keeps it. */
  text?(item: Item): string | undefined;
  /** It shows a field of the message, and its `id` is that field's name. */
  isField?: boolean;
}

function ErrorCell({ errorType, errorMessage, sendError }: Item): ReactNode {
  if (sendError) {
    return (
      <span title={sendError} className="text-danger">
        <CircleAlert className="mr-1 inline size-3.5 align-[-2px]" />
        Not sent: {sendError}
      </span>
    );
  }
  if (!errorType && !errorMessage) return <span className="text-faint">No error text</span>;
  return (
    <span title={[errorType, errorMessage].filter(Boolean).join(": ")}>
      {errorType && <span className="font-medium">{shortType(errorType)} </span>}
      <span className="text-muted">{errorMessage}</span>
    </span>
  );
}

function BodyCell({ preview, possibleDuplicate }: Item): ReactNode {
  return (
    <>
      {possibleDuplicate && (
        <Badge
          tone="warning"
          className="mr-1.5 align-middle"
          title="An identical message was stored when the connection to the broker broke. It has no id, so Nixie cannot tell whether this is the same one."
        >
          <Copy />
          Duplicate?
        </Badge>
      )}
      <span className="font-mono text-muted text-xs">{preview ?? "Hidden"}</span>
    </>
  );
}

/** The columns that grids pick from. */
export const COLUMNS = {
  time: { id: "time", header: "Failed", sort: "time", width: 92, cell: ({ at }) => <Time value={at} /> },
  state: {
    id: "state",
    header: "State",
    width: 104,
    states: ["any"],
    cell: ({ state }) => <StateBadge state={state} />,
  },
  nextSend: {
    id: "nextSend",
    header: "Next retry",
    width: 112,
    states: ["retrying"],
    cell: ({ nextSendAt, held }) =>
      held ? "Held" : nextSendAt && (new Date(nextSendAt).getTime() < Date.now() ? "Due" : <Time value={nextSendAt} />),
  },
  queue: {
    id: "queue",
    header: "Origin queue",
    sort: "queue",
    width: 132,
    cell: ({ originQueue }) => <Name value={originQueue} />,
    text: ({ originQueue }) => originQueue ?? "",
  },
  routingKey: {
    id: "routingKey",
    header: "Routing key",
    sort: "routingKey",
    width: 128,
    minor: true,
    cell: ({ routingKey }) => <Name value={routingKey} />,
    text: ({ routingKey }) => routingKey,
  },
  type: {
    id: "type",
    header: "Type",
    sort: "type",
    width: 116,
    minor: true,
    cell: ({ messageType }) =>
      messageType ? <span title={messageType}>{shortType(messageType)}</span> : <Name value={null} />,
    text: ({ messageType }) => messageType ?? "",
  },
  reason: {
    id: "reason",
    header: "Reason",
    sort: "reason",
    width: 84,
    minor: true,
    cell: ({ reason }) => <ReasonBadge reason={reason} />,
    text: ({ reason }) => reason,
  },
  error: {
    id: "error",
    header: "Error",
    sort: "error",
    width: 200,
    grow: true,
    cell: ErrorCell,
    text: (item) => (item.sendError ? undefined : errorOf(item)),
  },
  attempts: {
    id: "attempts",
    header: "Attempts",
    sort: "attempts",
    width: 76,
    minor: true,
    numeric: true,
    cell: ({ attempts }) => <span className={attempts > 1 ? "font-medium" : "text-faint"}>{attempts}</span>,
    text: ({ attempts }) => String(attempts),
  },
  body: { id: "body", header: "Body", width: 140, grow: true, cell: BodyCell },
  messageId: {
    id: "messageId",
    header: "Message id",
    width: 200,
    hidden: true,
    cell: ({ messageId }) => <Name value={messageId} />,
  },
  size: { id: "size", header: "Size", width: 80, numeric: true, hidden: true, cell: ({ size }) => formatBytes(size) },
  broker: { id: "broker", header: "Broker", width: 96, hidden: true, cell: ({ broker }) => <Name value={broker} /> },
} satisfies Record<string, GridColumn>;
