import { apiRoute } from "@/app/_guard/route";
import { readTimeline } from "@/lib/schedule/announcements/timeline";

export const GET = apiRoute({ summary: "List the announcements' coming messages", permission: "list" }, async () => ({
  items: await readTimeline(),
}));
