import { apiRoute } from "@/app/_guard/route";
import { sendAnnouncementNow } from "@/lib/schedule/announcements/control";
import { readAnnouncement } from "@/lib/schedule/announcements/read";
import { announcementParams } from "@/lib/schedule/announcements/schemas";

export const POST = apiRoute(
  { summary: "Send an announcement now", permission: "schedule", params: announcementParams },
  async ({ actor, params }) => {
    await sendAnnouncementNow(actor, params.id);
    return readAnnouncement(params.id);
  },
);
