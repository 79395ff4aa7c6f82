import { apiRoute } from "@/app/_guard/route";
import { listAlerts } from "@/lib/alerts/list";
import { alertsQuerySchema } from "@/lib/alerts/schemas";

export const GET = apiRoute(
  { summary: "List open or resolved alerts", permission: "list", query: alertsQuerySchema },
  ({ query }) => listAlerts(query),
);
