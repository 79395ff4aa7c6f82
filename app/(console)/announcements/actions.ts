"use server";

import { z } from "zod";
import { serverAction } from "@/app/_guard/action";
import type { Actor } from "@/lib/access/permissions";
import {
  cancelAnnouncement,
  changeAnnouncement,
  createAnnouncement,
  endAnnouncement,
  sendAnnouncementNow,
} from "@/lib/schedule/announcements/control";
import {
  announcementParams,
  announcementSchema,
  type Telling,
  tellingSchema,
  templateSchema,
} from "@/lib/schedule/announcements/schemas";
import { deleteTemplate, saveTemplate } from "@/lib/schedule/announcements/templates";
import { idParams } from "@/lib/support/schemas";

type Steer = (actor: Actor, id: string, telling: Telling) => Promise<void>;

const STEER: Record<"send" | "end" | "cancel", Steer> = {
  send: sendAnnouncementNow,
  end: endAnnouncement,
  cancel: cancelAnnouncement,
};

export const saveAnnouncementAction = serverAction(
  {
    permission: "schedule",
    input: announcementParams.partial().extend({ announcement: announcementSchema, ...tellingSchema.shape }),
  },
  async ({ actor, input: { id, announcement, ...telling } }) => {
    await (id ? changeAnnouncement(actor, id, announcement, telling) : createAnnouncement(actor, announcement));
  },
);

export const steerAnnouncementAction = serverAction(
  {
    permission: "schedule",
    input: announcementParams.extend({ verb: z.enum(["send", "end", "cancel"]), ...tellingSchema.shape }),
  },
  ({ actor, input: { id, verb, ...telling } }) => STEER[verb](actor, id, telling),
);

export const saveTemplateAction = serverAction({ permission: "schedule", input: templateSchema }, ({ actor, input }) =>
  saveTemplate(actor, input),
);

export const deleteTemplateAction = serverAction({ permission: "schedule", input: idParams }, ({ actor, input }) =>
  deleteTemplate(actor, input.id),
);
