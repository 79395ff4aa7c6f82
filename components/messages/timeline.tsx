import clsx from "clsx";
import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import type { PathStep } from "@/lib/codec/inspect";
import type { HistoryEntry } from "@/lib/records/history";
import { EditedVersion, SentEdit } from "./sent-edit";

const KINDS: Record<string, [title: string, dot: string]> = {
  failed: ["Failed in", "bg-danger-solid"],
  received: ["Scheduled", "bg-control"],
  edited: ["Edited", "bg-accent-solid"],
  due: ["Due for", "bg-accent-solid"],
  sent: ["Sent to", "bg-success"],
  handedBack: ["Handed back to", "bg-success"],
  unsendable: ["Could not be sent to", "bg-danger-solid"],
  missed: ["Missed its time for", "bg-warning"],
  withdrawn: ["Not sent after all to", "bg-control"],
  held: ["Left to a person", "bg-warning"],
  exhausted: ["Retries used up", "bg-warning"],
  probed: ["Chosen as a probe", "bg-control"],
  copied: ["Copied by the broker", "bg-control"],
  repeated: ["Reported again by its framework", "bg-control"],
  unrepaired: ["Not repaired", "bg-warning"],
  stopped: ["Retrying stopped", "bg-control"],
};

function Step({ dot, title, children }: { dot: string; title: ReactNode; children: ReactNode }): ReactNode {
  return (
    <li className="group relative pb-3 pl-5 last:pb-0">
      <span className="absolute top-3 -bottom-2 left-[3.5px] border-l group-last:hidden" />
      <span className={clsx("absolute top-1.5 left-0 size-2 rounded-full", dot)} />
      <p className="wrap-anywhere font-medium first-letter:uppercase">{title}</p>
      <div className="wrap-anywhere text-muted text-xs/5">{children}</div>
    </li>
  );
}

const Place = ({ name }: { name: string }): ReactNode => <span className="font-mono font-normal text-xs">{name}</span>;

function HistoryStep({ id, entry }: { id: string; entry: HistoryEntry }): ReactNode {
  const { kind, at, attempt, actor, jobId, place, detail, send, edited, tries } = entry;
  const [title, dot] = KINDS[kind] ?? [kind, "bg-control"];
  return (
    <Step
      dot={dot}
      title={
        place ? (
          <>
            {title} <Place name={place} />
          </>
        ) : (
          title.replace(/ (in|to|for)$/, "")
        )
      }
    >
      <p>
        <Time absolute value={at} />
        {actor && ` · ${actor}`}
        {jobId && (
          <>
            {" "}
            ·{" "}
            <Link href={`/jobs/${jobId}`} className="link">
              job {jobId}
            </Link>
          </>
        )}
        {edited && " · edited copy"}
      </p>
      {edited && send !== null && <SentEdit id={id} send={send} />}
      {kind === "edited" && attempt !== null && <EditedVersion id={id} version={attempt} />}
      {detail && <p className="line-clamp-3">{detail}</p>}
      {tries !== null && tries > 1 && (
        <p className="text-warning">
          Cut off and sent again, {tries} times in all. It may have arrived more than once.
        </p>
      )}
    </Step>
  );
}

export function HistoryPanel({ id, history }: { id: string; history: HistoryEntry[] }): ReactNode {
  return (
    <Panel title="History">
      <ol aria-label="History">
        {history.map((entry, index) => (
          <HistoryStep key={index} id={id} entry={entry} />
        ))}
      </ol>
    </Panel>
  );
}

function Entrance({ exchange }: { exchange: string | null }): ReactNode {
  if (!exchange) return "the default exchange";
  return exchange.startsWith("nixie.requeue.") ? "a requeue" : <Place name={exchange} />;
}

export function PathPanel({ path, capturedFrom }: { path: PathStep[]; capturedFrom: string | null }): ReactNode {
  if (path.length === 0) return null;
  return (
    <Panel title="Path through the broker">
      <ol aria-label="Path through the broker">
        {path.map(({ queue, reason, exchange, routingKeys, count, time }, index) => (
          <Step
            key={index}
            dot="bg-control"
            title={
              <>
                {reason ?? "Dead-lettered"} in <Place name={queue ?? "an unnamed queue"} />
                {count !== null && count > 1 && `, ${count} times`}
              </>
            }
          >
            <p>
              Came through <Entrance exchange={exchange} /> as <Place name={routingKeys.join(", ")} />
            </p>
            {time && <Time absolute value={time} />}
          </Step>
        ))}
        {capturedFrom && (
          <Step
            dot="bg-accent-solid"
            title={
              <>
                Captured from <Place name={capturedFrom} />
              </>
            }
          >
            {null}
          </Step>
        )}
      </ol>
    </Panel>
  );
}
