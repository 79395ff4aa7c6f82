import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { exportAudit } from "@/lib/access/audit-export";
import { auditFilterSchema } from "@/lib/access/audit-search";

export const GET = apiRoute(
  {
    summary: "Download the audit log as CSV or NDJSON",
    permission: "audit",
    query: auditFilterSchema.extend({ format: z.enum(["csv", "ndjson"]).default("csv") }),
  },
  ({ actor, query: { format, ...filter } }) => exportAudit(actor, format, filter),
);
