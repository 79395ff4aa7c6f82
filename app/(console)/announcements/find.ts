import { foundById } from "@/app/_guard/found";
import type { Actor } from "@/lib/access/permissions";
import { type AnnouncementDetail, readAnnouncement } from "@/lib/schedule/announcements/read";
import { announcementParams } from "@/lib/schedule/announcements/schemas";

export const findAnnouncement = (actor: Actor, id: unknown): Promise<AnnouncementDetail> =>
  foundById(id, (found) => readAnnouncement(actor, found), announcementParams.shape.id);
