// A note, a merge or a split is the whole cause's. A limited caller may make one only where no other team would feel it.
import { groupInScope } from "@/lib/db/scoped-tables";
import { scopeChecked } from "@/lib/db/scoping";
import { queryOne, sql } from "@/lib/db/sql";
import { currentCause } from "@/lib/records/cause-links";
import { callerScope } from "@/lib/support/caller";
import { notFound, Problem } from "@/lib/support/errors";
import { hasWholeBroker, isLimited } from "@/lib/support/scope";

const SHARED_CAUSE =
  "These messages have no known origin, so other teams' messages can have the same cause. Changing it needs access to every queue.";

/** A merge or a split also sorts later failures, which for an unknown origin may come from any captured queue. */
export async function changeCauses<T>(ids: string[], change: "note" | "reshape", work: () => Promise<T>): Promise<T> {
  const scope = callerScope();
  for (const asked of isLimited(scope) ? ids : []) {
    const { id, successors } = await currentCause(asked);
    const cause = await queryOne<{ broker: string; queue: string | null; isWhollyOwn: boolean }>(
      sql`SELECT broker, queue, ${groupInScope(scope, sql`seen.group_id`)} AS "isWhollyOwn"
          FROM cause seen WHERE group_id = ANY (${[id, ...successors]}::bigint[]) LIMIT 1`,
    );
    if (!cause) throw notFound(`Cause ${asked}`);
    const mayReachOthers = change === "reshape" && cause.queue === null && !hasWholeBroker(scope, cause.broker);
    if (!cause.isWhollyOwn || mayReachOthers) throw new Problem(403, SHARED_CAUSE);
  }
  return scopeChecked(work);
}
