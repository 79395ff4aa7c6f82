import { apiRoute } from "@/app/_guard/route";
import { previewAnnouncement } from "@/lib/schedule/announcements/preview";
import { announcementSchema } from "@/lib/schedule/announcements/schemas";

export const POST = apiRoute(
  { summary: "Preview an announcement's message, times and queues", permission: "schedule", body: announcementSchema },
  ({ body }) => previewAnnouncement(body),
);
