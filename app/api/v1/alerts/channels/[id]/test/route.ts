import { apiRoute } from "@/app/_guard/route";
import { sendTest } from "@/lib/alerts/send-test";
import { idParams } from "@/lib/support/schemas";

export const POST = apiRoute(
  { summary: "Send a test alert and wait for the outcome", permission: "settings", params: idParams },
  ({ actor, params }) => sendTest(actor, params.id),
);
