import { apiRoute } from "@/app/_guard/route";
import { cancelAnnouncement, changeAnnouncement } from "@/lib/schedule/announcements/control";
import { readAnnouncement } from "@/lib/schedule/announcements/read";
import { announcementParams, announcementSchema, tellingSchema } from "@/lib/schedule/announcements/schemas";

export const GET = apiRoute(
  { summary: "Read an announcement, with each message's outcome", permission: "list", params: announcementParams },
  ({ actor, params }) => readAnnouncement(actor, params.id),
);

export const PUT = apiRoute(
  {
    summary: "Edit or reschedule an announcement",
    permission: "schedule",
    params: announcementParams,
    query: tellingSchema,
    body: announcementSchema,
  },
  async ({ actor, params, query, body }) => {
    await changeAnnouncement(actor, params.id, body, query);
    return readAnnouncement(actor, params.id);
  },
);

export const DELETE = apiRoute(
  {
    summary: "Cancel an announcement; 409 when it has gone",
    permission: "schedule",
    params: announcementParams,
    query: tellingSchema,
  },
  async ({ actor, params, query }) => {
    await cancelAnnouncement(actor, params.id, query);
    return readAnnouncement(actor, params.id);
  },
);
