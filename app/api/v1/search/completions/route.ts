import { apiRoute } from "@/app/_guard/route";
import { readCompletions } from "@/lib/search/completion";

export const GET = apiRoute({ summary: "Values that can follow each search field", permission: "list" }, ({ actor }) =>
  readCompletions(actor),
);
