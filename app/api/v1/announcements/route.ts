import { apiRoute } from "@/app/_guard/route";
import { createAnnouncement } from "@/lib/schedule/announcements/control";
import { announcementsQuerySchema, listAnnouncements, readAnnouncement } from "@/lib/schedule/announcements/read";
import { announcementSchema } from "@/lib/schedule/announcements/schemas";

export const GET = apiRoute(
  { summary: "List announcements, those to come first", permission: "list", query: announcementsQuerySchema },
  ({ actor, query }) => listAnnouncements(actor, query),
);

export const POST = apiRoute(
  { summary: "Schedule an announcement", permission: "schedule", body: announcementSchema, status: 201 },
  async ({ actor, body }) => readAnnouncement(actor, await createAnnouncement(actor, body)),
);
