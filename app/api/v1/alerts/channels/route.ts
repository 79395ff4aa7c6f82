import { apiRoute } from "@/app/_guard/route";
import { listChannels, saveChannel } from "@/lib/alerts/channels";
import { channelSchema } from "@/lib/alerts/schemas";

export const GET = apiRoute({ summary: "List the alert channels", permission: "settings" }, async () => ({
  items: await listChannels(),
}));

export const POST = apiRoute(
  { summary: "Add an alert channel", permission: "settings", body: channelSchema, status: 201 },
  ({ actor, body }) => saveChannel(actor, body),
);
