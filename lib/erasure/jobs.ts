// What other jobs and previews hold: their searches, patches, routing keys and notes.
import { execute, query, sql, type Transaction } from "@/lib/db/sql";
import type { Filter } from "@/lib/records/filter-schema";
import type { SearchInWords } from "@/lib/records/selection";
import type { Change, Patch } from "@/lib/repair/schema";
import type { EmptyCause } from "./causes";
import { ERASED, type Sought, type Values } from "./values";

interface JobTexts {
  id: string;
  state: string;
  search: SearchInWords | null;
  patch: Patch | null;
  routingKey: string | null;
  note: string | null;
}

/** How much of a cause's error the descriptions of earlier releases quoted. */
const QUOTED_LENGTH = 80;

const readJobs = (tx?: Transaction): Promise<JobTexts[]> =>
  query(
    sql`SELECT id, state, search, patch, options->>'routingKey' AS "routingKey", note FROM job
        WHERE num_nonnulls(search, patch, options->>'routingKey', note) > 0 ORDER BY id`,
    tx,
  );

const isInSearch = ({ search }: JobTexts, values: Values): boolean =>
  search !== null && (values.areIn(search.words) || values.areAskedBy(search.q));

/** Whether the job puts a value into the messages that it sends. */
const writesValue = ({ patch, routingKey }: JobTexts, values: Values): boolean =>
  values.areIn(routingKey, ...(patch ?? []).flatMap((change) => Object.values(change)));

export async function countJobs(values: Values): Promise<number> {
  const started = (await readJobs()).filter(({ state }) => state !== "draft");
  return started.filter((job) => isInSearch(job, values) || writesValue(job, values)).length;
}

/** The jobs that would go on writing a value, and that cannot go on without it. */
export async function findJobsToCancel(values: Values): Promise<string[]> {
  const open = (await readJobs()).filter(({ state }) => state === "running" || state === "paused");
  return open.filter((job) => writesValue(job, values)).map(({ id }) => id);
}

function changeWithout(change: Change, values: Values): Change {
  const entries = Object.entries(change).map(([name, text]) => {
    if (name === "op" || !values.areIn(text)) return [name, text];
    return [name, name === "json" ? JSON.stringify(ERASED) : ERASED];
  });
  return Object.fromEntries(entries);
}

/** Another erasure of the same values has no more use for them, and a preview of one is out of date. */
async function clearOtherErasures(tx: Transaction, jobId: string, values: Values): Promise<void> {
  const others = await query<{ id: string; state: string; filter: Filter; sought: Sought[] }>(
    sql`SELECT j.id, j.state, e.filter, e.sought FROM erasure e JOIN job j ON j.id = e.job_id
        WHERE j.id <> ${jobId} AND e.filter IS NOT NULL`,
    tx,
  );
  for (const { id, state, filter, sought } of others) {
    if (state === "draft" && values.areAskedBy(filter.q))
      await execute(sql`DELETE FROM job WHERE id = ${id} AND state = 'draft'`, tx);
    else if (values.areIn(filter.q)) {
      const rest = sought.filter(({ text }) => !values.areIn(text));
      await execute(sql`UPDATE erasure SET filter = NULL, sought = ${JSON.stringify(rest)} WHERE job_id = ${id}`, tx);
    }
  }
}

/** A job keeps its description without values. Returns how many started jobs have lost something. */
export async function clearJobs(tx: Transaction, jobId: string, gone: EmptyCause[], values: Values): Promise<number> {
  const quotes = gone.flatMap(({ errorType, pattern }) =>
    !errorType && pattern ? ` with ${pattern.slice(0, QUOTED_LENGTH)}` : [],
  );
  let cleared = 0;
  for (const job of await readJobs(tx)) {
    const { id, state, search, patch, routingKey, note } = job;
    const losesSearch = isInSearch(job, values) || quotes.some((quote) => search?.words.includes(quote));
    if (!losesSearch && !writesValue(job, values) && !values.areIn(note)) continue;
    if (state === "draft" && writesValue(job, values)) {
      await execute(sql`DELETE FROM job WHERE id = ${id} AND state = 'draft'`, tx);
      continue;
    }
    await execute(
      sql`UPDATE job
          SET search = CASE WHEN NOT ${losesSearch} THEN search END,
              patch = ${patch && JSON.stringify(patch.map((change) => changeWithout(change, values)))},
              options = options || ${JSON.stringify(values.areIn(routingKey) ? { routingKey: ERASED } : {})}::jsonb,
              note = CASE WHEN note = ${note} THEN ${note && values.blank(note)} ELSE note END
          WHERE id = ${id} AND state = ${state}::job_state`,
      tx,
    );
    if (state !== "draft") cleared++;
  }
  await clearOtherErasures(tx, jobId, values);
  return cleared;
}
