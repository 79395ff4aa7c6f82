import { combine, type Service } from "@/lib/support/loop";

export function startRules(): Service {
  return combine();
}
