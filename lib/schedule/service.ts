import { combine, type Service } from "@/lib/support/loop";
import { startPlanner } from "./announcements/planner";
import { startDelayExchanges } from "./delay/consumers";

export const startSchedules = (): Service => combine(startPlanner(), startDelayExchanges());
