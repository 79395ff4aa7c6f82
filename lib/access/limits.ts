import { findBroker } from "@/lib/broker/lookup";
import { invalid } from "@/lib/support/errors";
import { type Limit, type LimitValues, limitOf } from "@/lib/support/scope";

/** A limit as it is stored. A misspelt broker is refused, since it would silently leave a team with nothing. */
export function checkedLimit(given: LimitValues): Limit {
  for (const broker of given.brokers ?? []) {
    try {
      findBroker(broker);
    } catch (error) {
      throw invalid("brokers", (error as Error).message);
    }
  }
  return limitOf(given);
}
