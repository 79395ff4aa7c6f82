// A limited caller has only the rules that can match nothing outside their scope.
import { ruleInScope } from "@/lib/db/scoped-tables";
import { queryRow, sql } from "@/lib/db/sql";
import { callerScope } from "@/lib/support/caller";
import { Problem } from "@/lib/support/errors";
import type { Place } from "@/lib/support/extent";
import { hasBroker, isLimited } from "@/lib/support/scope";
import type { Definition } from "./schemas";

async function isInScope(definition: Partial<Definition>): Promise<boolean> {
  const fits = ruleInScope(callerScope(), sql`${JSON.stringify(definition)}::jsonb`);
  return (await queryRow<{ fits: boolean | null }>(sql`SELECT ${fits} AS fits`)).fits === true;
}

/** The definition to save, or a 403. Someone who has only one broker need not name it. */
export async function keptToScope(given: Definition): Promise<Definition> {
  const scope = callerScope();
  if (!isLimited(scope)) return given;
  const [only, another] = new Set(scope.flatMap(({ brokers = [] }) => brokers.filter((one) => hasBroker(scope, one))));
  const match = only && !another ? { broker: only, ...given.match } : given.match;
  const definition = { ...given, match };

  if (only && !(match.broker && hasBroker(scope, match.broker)))
    throw new Problem(403, "Name one of the brokers that your access includes.", "match.broker");
  if (!(await isInScope({ match }))) {
    const text = "This rule could match queues that your access does not include. Name a queue or a pattern of yours.";
    throw new Problem(403, text, "match.queue");
  }
  if (definition.action === "redirect" && !(await isInScope(definition)))
    throw new Problem(403, `Your access does not include the queue "${definition.toQueue}".`, "toQueue");
  return definition;
}

export function placesOfRule(definition: Definition): Place[] {
  const { broker = null, queue = null } = definition.match;
  return [{ broker, queue }, ...(definition.action === "redirect" ? [{ broker, queue: definition.toQueue }] : [])];
}
