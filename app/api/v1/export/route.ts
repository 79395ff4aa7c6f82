import { apiRoute } from "@/app/_guard/route";
import { exportQuerySchema, exportRecords } from "@/lib/transfer/export";

export const GET = apiRoute(
  {
    summary: "Download messages as a ZIP of bodies, as CSV or as lossless NDJSON",
    permission: "download",
    query: exportQuerySchema,
  },
  ({ actor, query }) => exportRecords(actor, query),
);
