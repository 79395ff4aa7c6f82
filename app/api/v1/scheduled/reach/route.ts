import { apiRoute } from "@/app/_guard/route";
import { readReach } from "@/lib/schedule/reach";
import { destinationSchema } from "@/lib/schedule/schemas";

export const POST = apiRoute(
  { summary: "Say which queues a message would reach now", permission: "list", body: destinationSchema },
  ({ body }) => readReach(body),
);
