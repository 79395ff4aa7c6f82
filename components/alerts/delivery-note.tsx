import clsx from "clsx";
import { Check, Clock, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { Delivery } from "@/lib/alerts/schemas";

function outcome({ state, error }: Delivery): string {
  if (state === "delivered") return "delivered";
  if (state === "abandoned") return `not delivered. ${error ?? ""}`;
  return error ? `trying again. ${error}` : "sending";
}

/** `children` name what was sent. */
export function DeliveryNote({ delivery, children }: { delivery: Delivery; children: ReactNode }): ReactNode {
  const failed = delivery.state === "abandoned" || delivery.error !== null;
  const Icon = failed ? TriangleAlert : delivery.state === "delivered" ? Check : Clock;
  return (
    <span className={clsx("wrap-anywhere flex gap-1 text-xs", failed ? "text-warning" : "text-faint")}>
      <Icon className="mt-0.5 size-3 shrink-0" />
      <span>
        {children}: {outcome(delivery)}
      </span>
    </span>
  );
}
