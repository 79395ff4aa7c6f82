import { sha256 } from "@/lib/records/hashes";
import { callerScope } from "@/lib/support/caller";
import { isLimited } from "@/lib/support/scope";

/** Callers with the same scope share their keys and template names, and so do all who have no limit. */
export function callerAsOwner(): string {
  const scope = callerScope();
  if (!isLimited(scope)) return "";
  return sha256(JSON.stringify(scope.map(({ brokers, queues }) => [brokers?.toSorted(), queues?.toSorted()])));
}
