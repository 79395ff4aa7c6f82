import { apiRoute } from "@/app/_guard/route";
import { readFeed } from "@/lib/schedule/announcements/feed";

export const GET = apiRoute(
  { summary: "Read the notices that the console shows as banners", permission: "list" },
  readFeed,
);
