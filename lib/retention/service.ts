import { combine, type Service } from "@/lib/support/loop";

export function startRetention(): Service {
  return combine();
}
