"use server";

import { refresh } from "next/cache";
import { serverAction } from "@/app/_guard/action";
import { removeChannel, saveChannel } from "@/lib/alerts/channels";
import { channelSchema, thresholdSchema } from "@/lib/alerts/schemas";
import { sendTest } from "@/lib/alerts/send-test";
import { removeThreshold, saveThreshold } from "@/lib/alerts/thresholds";
import { idParams, idSchema } from "@/lib/support/schemas";

const id = idSchema.optional();

export const saveChannelAction = serverAction(
  { permission: "settings", input: channelSchema.extend({ id }) },
  ({ actor, input: { id, ...channel } }) => saveChannel(actor, channel, id).then(() => refresh()),
);

export const removeChannelAction = serverAction({ permission: "settings", input: idParams }, ({ actor, input }) =>
  removeChannel(actor, input.id).then(() => refresh()),
);

export const sendTestAction = serverAction({ permission: "settings", input: idParams }, ({ actor, input }) =>
  sendTest(actor, input.id),
);

export const saveThresholdAction = serverAction(
  { permission: "settings", input: thresholdSchema.safeExtend({ id }) },
  ({ actor, input: { id, ...threshold } }) => saveThreshold(actor, threshold, id).then(() => refresh()),
);

export const removeThresholdAction = serverAction({ permission: "settings", input: idParams }, ({ actor, input }) =>
  removeThreshold(actor, input.id).then(() => refresh()),
);
