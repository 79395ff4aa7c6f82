import { startSignalledLoop } from "@/lib/db/signals";
import { keyInUse } from "@/lib/secrets/key-in-use";
import { withDeadline } from "@/lib/support/deadline";
import { pollMs } from "@/lib/support/idle";
import { log } from "@/lib/support/log";
import { combine, type Service } from "@/lib/support/loop";
import { type Check, runCheck } from "./checks";
import { claimDeliveries, deliver, msUntilNextDelivery } from "./deliveries";
import { causes } from "./watches/causes";
import { depths, nodes } from "./watches/management";
import { rules } from "./watches/rules";
import { schedules } from "./watches/schedules";
import { secrets } from "./watches/secrets";
import { sends } from "./watches/sends";
import { connections, storage } from "./watches/system";
import { thresholds } from "./watches/thresholds";

/** Apart, so that a slow management API delays no other alert. */
const CHECKS: Check[] = [
  {
    name: "records",
    everyMs: 5000,
    watches: [connections, sends, storage, causes, thresholds, rules, schedules, secrets],
  },
  { name: "management", everyMs: 30_000, watches: [nodes, depths] },
];

const POLL_MS = 15_000;
const SHORTEST_SLEEP_MS = 50;
const STOP_GRACE_MS = 2000;

/** Channels are served side by side, one notice at a time each, so a dead receiver holds up only its own. */
function startDeliveries(): Service {
  const underWay = new Map<number, Promise<void>>();
  const loop = startSignalledLoop("alert deliveries", "deliveries", async () => {
    // This throws in a worker that lacks the key, which leaves the notices to a worker that can send them.
    await keyInUse();
    for (const claim of await claimDeliveries([...underWay.keys()])) {
      const delivery = deliver(claim)
        .catch((error) => log.warn({ error }, "cannot record an alert's delivery"))
        .finally(() => {
          underWay.delete(claim.channelId);
          loop.wake();
        });
      underWay.set(claim.channelId, delivery);
    }
    const dueInMs = (await msUntilNextDelivery([...underWay.keys()])) ?? Number.POSITIVE_INFINITY;
    return Math.min(Math.max(dueInMs, SHORTEST_SLEEP_MS), pollMs(POLL_MS));
  });
  return {
    async stop() {
      await loop.stop();
      // What is cut off is tried again when its lease ends.
      await withDeadline(Promise.all(underWay.values()), STOP_GRACE_MS, "Still delivering").catch(() => {});
    },
  };
}

export function startAlerts(): Service {
  const checks = CHECKS.map((check) =>
    startSignalledLoop(`alerts on ${check.name}`, "alerts", () => runCheck(check).then(() => pollMs(check.everyMs))),
  );
  return combine(...checks, startDeliveries());
}
