import { apiRoute } from "@/app/_guard/route";
import { brokerConfigs } from "@/lib/broker/config";

export const GET = apiRoute({ summary: "List the broker connections", permission: "list" }, () => ({
  items: brokerConfigs().map(({ name, vhost }) => ({ name, vhost })),
}));
