import { apiRoute } from "@/app/_guard/route";
import { readCandidates } from "@/lib/mask-settings/suggestions";
import { attemptQuerySchema } from "@/lib/records/filter-schema";
import { idSchema } from "@/lib/support/schemas";

export const GET = apiRoute(
  {
    summary: "List the fields of one message that are not masked",
    permission: "settings",
    query: attemptQuerySchema.extend({ message: idSchema }),
  },
  async ({ actor, query }) => ({ items: await readCandidates(actor, query.message, query.attempt) }),
);
