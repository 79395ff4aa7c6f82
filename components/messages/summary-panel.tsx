import type { ReactNode } from "react";
import { useHasManyBrokers } from "@/components/status/use-overview";
import { Name } from "@/components/ui/code";
import { Description, DescriptionList } from "@/components/ui/description-list";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import type { RecordDetail } from "@/lib/records/detail";
import { isScheduleState } from "@/lib/records/states";
import { withQuery } from "@/lib/support/url";
import { ReasonBadge } from "./labels";

export function SummaryPanel({ record }: { record: RecordDetail }): ReactNode {
  const { originQueue, broker, arrival } = record;
  const scheduled = isScheduleState(record.state);
  const exchange = scheduled ? (record.exchange ?? "") : arrival.originExchange;
  const goesToQueue = scheduled && exchange === "";
  const manyBrokers = useHasManyBrokers();
  return (
    <Panel
      title="Summary"
      actions={
        !scheduled && (
          <Link href={withQuery("/messages", { cause: record.cause })} className="link text-xs">
            Same cause
          </Link>
        )
      }
    >
      <DescriptionList>
        <Description term={scheduled ? "Due" : "Failed"}>
          <Time absolute value={record.at} />
        </Description>
        {record.state === "retrying" && record.nextSendAt && (
          <Description term="Next retry">
            <Time absolute value={record.nextSendAt} />
          </Description>
        )}
        {manyBrokers && (
          <Description term="Broker">
            <Name value={broker} />
          </Description>
        )}
        {!scheduled && (
          <Description term="Origin queue">
            {originQueue ? (
              <Link href={withQuery("/queues/detail", { broker, queue: originQueue })} className="link">
                <Name value={originQueue} />
              </Link>
            ) : (
              "Unknown"
            )}
          </Description>
        )}
        {!goesToQueue && (
          <Description term="Exchange">{exchange === "" ? "Default" : <Name value={exchange} />}</Description>
        )}
        <Description term={goesToQueue ? "Queue" : "Routing key"}>
          <Name value={record.routingKey} />
        </Description>
        <Description term="Type">{record.messageType}</Description>
        <Description term="Message id">
          <Name value={record.messageId} />
        </Description>
        {!scheduled && (
          <>
            <Description term="Reason">
              <ReasonBadge reason={record.reason} />
            </Description>
            <Description term="Attempts">
              {record.attempts}
              {arrival.frameworkAttempts !== null && (
                <span className="text-muted">
                  {" "}
                  ({arrival.frameworkName} counts {arrival.frameworkAttempts})
                </span>
              )}
            </Description>
          </>
        )}
      </DescriptionList>
    </Panel>
  );
}
