import { combine, type Service } from "@/lib/support/loop";

export function startSchedules(): Service {
  return combine();
}
