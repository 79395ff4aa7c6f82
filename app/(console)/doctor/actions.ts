"use server";

import { z } from "zod";
import { serverAction } from "@/app/_guard/action";
import { findBroker } from "@/lib/broker/lookup";
import { addSource } from "@/lib/capture/sources";
import { conflict } from "@/lib/support/errors";
import { applyChange } from "@/lib/topology/changes/apply";
import { objectName } from "@/lib/topology/changes/change";
import { checkCapture } from "@/lib/topology/discovery";
import { setDismissed } from "@/lib/topology/doctor/findings";
import { brokerSchema, changeRequestSchema } from "@/lib/topology/requests";

export const applyChangeAction = serverAction(
  { permission: "topology", input: changeRequestSchema },
  ({ actor, input }) => applyChange(actor, findBroker(input.broker), input.change, input.fingerprint),
);

export const dismissFindingAction = serverAction(
  { permission: "topology", input: brokerSchema.extend({ id: z.string(), dismissed: z.boolean() }) },
  ({ actor, input }) => setDismissed(actor, findBroker(input.broker), input.id, input.dismissed),
);

const captureSchema = brokerSchema.extend({ queue: objectName });

export const captureQueueAction = serverAction(
  { permission: "settings", input: captureSchema },
  async ({ actor, input }) => {
    const { refusal } = await checkCapture(findBroker(input.broker), input.queue);
    if (refusal) throw conflict(refusal);
    await addSource(actor, input);
  },
);
