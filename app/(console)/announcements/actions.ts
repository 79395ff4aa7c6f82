"use server";

import { z } from "zod";
import { serverAction } from "@/app/_guard/action";
import {
  cancelAnnouncement,
  changeAnnouncement,
  createAnnouncement,
  endAnnouncement,
  sendAnnouncementNow,
} from "@/lib/schedule/announcements/control";
import { announcementParams, announcementSchema, templateSchema } from "@/lib/schedule/announcements/schemas";
import { deleteTemplate, saveTemplate } from "@/lib/schedule/announcements/templates";
import { idParams } from "@/lib/support/schemas";

const STEER = { send: sendAnnouncementNow, end: endAnnouncement, cancel: cancelAnnouncement };

export const saveAnnouncementAction = serverAction(
  { permission: "schedule", input: announcementParams.partial().extend({ announcement: announcementSchema }) },
  async ({ actor, input: { id, announcement } }) => {
    await (id ? changeAnnouncement(actor, id, announcement) : createAnnouncement(actor, announcement));
  },
);

export const steerAnnouncementAction = serverAction(
  { permission: "schedule", input: announcementParams.extend({ verb: z.enum(["send", "end", "cancel"]) }) },
  ({ actor, input }) => STEER[input.verb](actor, input.id),
);

export const saveTemplateAction = serverAction({ permission: "schedule", input: templateSchema }, ({ actor, input }) =>
  saveTemplate(actor, input),
);

export const deleteTemplateAction = serverAction({ permission: "schedule", input: idParams }, ({ actor, input }) =>
  deleteTemplate(actor, input.id),
);
