import { query, sql } from "@/lib/db/sql";
import type { State } from "@/lib/records/states";
import { countJobs } from "./jobs";
import { type Cleared, readPlan } from "./plan";
import { countMentions, findMentions } from "./texts";
import { Values } from "./values";

export interface ErasurePreview {
  /** How many of the records are in each state. */
  states: { state: State; count: number }[];
  /** How many of each hold what was searched for. */
  mentions: Cleared;
}

export async function previewErasure(jobId: string): Promise<ErasurePreview> {
  const values = new Values((await readPlan(jobId))?.sought ?? []);
  const states = await query<ErasurePreview["states"][number]>(
    sql`SELECT item.state, count(*)::int AS count FROM job_chunk, unnest(states, causes) AS item (state, cause)
        WHERE job_id = ${jobId} AND item.cause IS NOT NULL GROUP BY 1 ORDER BY 1`,
  );
  return { states, mentions: { ...countMentions(await findMentions(values)), jobs: await countJobs(values) } };
}
