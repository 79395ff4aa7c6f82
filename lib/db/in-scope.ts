import { notFound } from "@/lib/support/errors";
import { enforcedScope, scopeChecked } from "./scoping";
import { queryOne, type Sql, type Transaction } from "./sql";

/**
 * Lets a limited caller's `work` change things, once the query `subject` has found a row within their scope.
 * Otherwise they hear that `what` does not exist, so `work` should say the same of one that really does not.
 */
export async function changeInScope<T>(
  what: string,
  subject: Sql,
  work: () => Promise<T>,
  tx?: Transaction,
): Promise<T> {
  if (enforcedScope() && !(await queryOne(subject, tx))) throw notFound(what);
  return scopeChecked(work);
}
