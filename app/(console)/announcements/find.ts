import { notFound } from "next/navigation";
import { type AnnouncementDetail, readAnnouncement } from "@/lib/schedule/announcements/read";
import { announcementParams } from "@/lib/schedule/announcements/schemas";
import { Problem } from "@/lib/support/errors";

/** Shows the not-found page for an id that names none. */
export function findAnnouncement(id: unknown): Promise<AnnouncementDetail> {
  const { data } = announcementParams.safeParse({ id });
  if (!data) notFound();
  return readAnnouncement(data.id).catch((error) => {
    if (error instanceof Problem && error.status === 404) notFound();
    throw error;
  });
}
