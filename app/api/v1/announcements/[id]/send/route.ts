import { apiRoute } from "@/app/_guard/route";
import { sendAnnouncementNow } from "@/lib/schedule/announcements/control";
import { readAnnouncement } from "@/lib/schedule/announcements/read";
import { announcementParams, tellingSchema } from "@/lib/schedule/announcements/schemas";

export const POST = apiRoute(
  { summary: "Send an announcement now", permission: "schedule", params: announcementParams, query: tellingSchema },
  async ({ actor, params, query }) => {
    await sendAnnouncementNow(actor, params.id, query);
    return readAnnouncement(actor, params.id);
  },
);
