import { apiRoute } from "@/app/_guard/route";
import { auditQuerySchema, searchAudit } from "@/lib/access/audit-search";

export const GET = apiRoute(
  { summary: "Search the audit log, newest first", permission: "audit", query: auditQuerySchema },
  ({ query }) => searchAudit(query),
);
