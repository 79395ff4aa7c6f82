import { combine, type Service } from "@/lib/support/loop";

export function startAlerts(): Service {
  return combine();
}
