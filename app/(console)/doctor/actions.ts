"use server";

import { z } from "zod";
import { serverAction } from "@/app/_guard/action";
import { findBroker } from "@/lib/broker/lookup";
import { applyChange } from "@/lib/topology/changes/apply";
import { objectName } from "@/lib/topology/changes/change";
import { captureQueue } from "@/lib/topology/discovery";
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
    await captureQueue(actor, input);
  },
);
