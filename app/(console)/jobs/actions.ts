"use server";

import { z } from "zod";
import { serverAction } from "@/app/_guard/action";
import { awaitJob, COMMANDS, commandJob } from "@/lib/jobs/control";
import { needsALook, previewJob } from "@/lib/jobs/preview";
import { draftSchema, newJobSchema, startSchema } from "@/lib/jobs/schemas";
import { createJob, startJob, undoDelete } from "@/lib/jobs/start";
import { idSchema } from "@/lib/support/schemas";

// Each of these asks for the permission of its job's action as well, by how many messages that touches.

const AWAIT_MS = 2500;

/** Answers with a preview to confirm, unless the request is small and harmless enough to have run at once. */
export const requestJobAction = serverAction(
  { permission: "list", input: z.object({ request: draftSchema, alwaysAsk: z.boolean().optional() }) },
  async ({ actor, input }) => {
    const preview = await previewJob(actor, input.request);
    if (input.alwaysAsk || input.request.filter || needsALook(preview)) return { preview };
    await startJob(actor, preview.id, {});
    return { job: await awaitJob(preview.id, AWAIT_MS, actor) };
  },
);

export const confirmJobAction = serverAction(
  { permission: "list", input: z.object({ id: idSchema, options: startSchema }) },
  async ({ actor, input }) => {
    await startJob(actor, input.id, input.options);
    return awaitJob(input.id, input.options.ratePerSecond ? 0 : AWAIT_MS, actor);
  },
);

/** For a set that must be frozen anew, as after capture has been stopped. */
export const createJobAction = serverAction({ permission: "list", input: newJobSchema }, async ({ actor, input }) =>
  awaitJob((await createJob(actor, input)).id, AWAIT_MS, actor),
);

export const undoDeleteAction = serverAction({ permission: "delete", input: idSchema }, async ({ actor, input }) =>
  awaitJob((await undoDelete(actor, input)).id, AWAIT_MS, actor),
);

export const commandJobAction = serverAction(
  { permission: "list", input: z.object({ id: idSchema, command: z.enum(COMMANDS) }) },
  ({ actor, input }) => commandJob(actor, input.id, input.command),
);
