import { apiRoute } from "@/app/_guard/route";
import { readFeed } from "@/lib/schedule/announcements/feed";

export const GET = apiRoute({ summary: "Read the feed of current notices", permission: "notices" }, readFeed);
