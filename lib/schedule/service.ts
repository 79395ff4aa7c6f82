import type { QueueStatuses } from "@/lib/status/queue-statuses";
import { combine, type Service } from "@/lib/support/loop";
import { startPlanner } from "./announcements/planner";
import { startDelayExchanges } from "./delay/consumers";

export const startSchedules = (statuses: QueueStatuses): Service =>
  combine(startPlanner(), startDelayExchanges(statuses));
