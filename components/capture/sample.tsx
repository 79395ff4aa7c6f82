"use client";

import clsx from "clsx";
import { Eye, RefreshCw } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useCan } from "@/components/shell/actor";
import type { BrokerName } from "@/components/topology/broker";
import { fetchApi } from "@/components/ui/api";
import { Button } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Panel } from "@/components/ui/panel";
import { SkeletonRows } from "@/components/ui/states";
import { LARGEST_SAMPLE, type Sample } from "@/lib/sample/schemas";
import type { Problem } from "@/lib/support/errors";
import { SampleTables } from "./sample-tables";

type Look = { sample: Sample } | { problem: Problem } | "taking";

interface Sampler {
  queue: string;
  allowed: boolean;
  look: Look | undefined;
  take(): void;
}

/** Only a click takes a sample, since the broker marks its messages as redelivered. */
export function useSampler(broker: BrokerName, queue: string): Sampler {
  const [seesBodies, maySet, mayChange] = [useCan("bodies"), useCan("settings"), useCan("topology")];
  // By queue, so that a late answer never shows under another name.
  const [looks, setLooks] = useState<Record<string, Look>>({});
  const key = JSON.stringify([broker, queue]);

  async function take(): Promise<void> {
    const show = (look: Look): void => setLooks((others) => ({ ...others, [key]: look }));
    show("taking");
    const body = { broker, queue, count: LARGEST_SAMPLE };
    await fetchApi<Sample>("/api/v1/queues/sample", { method: "POST", body }).then(
      (sample) => show({ sample }),
      (problem: Problem) => show({ problem }),
    );
  }

  return { queue, allowed: seesBodies && (maySet || mayChange), look: looks[key], take };
}

export function SampleButton({ sampler, size }: { sampler: Sampler; size?: "sm" | "md" }): ReactNode {
  const { queue, allowed, look, take } = sampler;
  if (!allowed) return null;
  const again = look !== undefined && look !== "taking";
  return (
    <Button
      size={size}
      icon={again ? RefreshCw : Eye}
      aria-label={`${again ? "Look again inside" : "Look inside"} ${queue}`.trim()}
      disabled={queue === ""}
      pending={look === "taking"}
      onClick={take}
    >
      {again ? "Look again" : "Look inside"}
    </Button>
  );
}

/** Nothing until a sample is asked for. It fills a panel, or with `inset` takes a row of its own in a wrapping flex box. */
export function SampleView({ sampler: { look, queue }, inset }: { sampler: Sampler; inset?: boolean }): ReactNode {
  if (!look) return null;
  return (
    <section aria-label={`Sample of ${queue}`} aria-live="polite" className={clsx("min-w-0", inset && "basis-full")}>
      {look !== "taking" && "problem" in look ? (
        <Callout tone={look.problem.status >= 500 ? "danger" : "warning"} className={clsx(!inset && "m-3")}>
          {look.problem.message}
        </Callout>
      ) : (
        <div className={clsx(inset && "overflow-clip rounded-md border")}>
          {look === "taking" ? <SkeletonRows /> : <SampleTables sample={look.sample} />}
        </div>
      )}
    </section>
  );
}

export function SamplePanel({ broker, queue }: { broker: BrokerName; queue: string }): ReactNode {
  const sampler = useSampler(broker, queue);
  if (!sampler.allowed) return null;
  return (
    <Panel
      flush
      title="What is in it"
      description="Before you capture this queue, see why its first messages failed. They stay in the queue, but the broker marks them as redelivered."
      actions={<SampleButton sampler={sampler} />}
    >
      <SampleView sampler={sampler} />
    </Panel>
  );
}
