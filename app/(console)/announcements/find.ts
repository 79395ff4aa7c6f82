import { foundById } from "@/app/_guard/found";
import { type AnnouncementDetail, readAnnouncement } from "@/lib/schedule/announcements/read";
import { announcementParams } from "@/lib/schedule/announcements/schemas";

export const findAnnouncement = (id: unknown): Promise<AnnouncementDetail> =>
  foundById(id, readAnnouncement, announcementParams.shape.id);
