import { apiRoute } from "@/app/_guard/route";
import { endAnnouncement } from "@/lib/schedule/announcements/control";
import { readAnnouncement } from "@/lib/schedule/announcements/read";
import { announcementParams } from "@/lib/schedule/announcements/schemas";

export const POST = apiRoute(
  { summary: "End an announcement's current notice now", permission: "schedule", params: announcementParams },
  async ({ actor, params }) => {
    await endAnnouncement(actor, params.id);
    return readAnnouncement(actor, params.id);
  },
);
