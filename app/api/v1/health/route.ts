import { apiRoute } from "@/app/_guard/route";
import { readHealth } from "@/lib/status/health";

export const GET = apiRoute(
  { summary: "Whether database, worker and broker are up", permission: "public" },
  async () => {
    const health = await readHealth();
    return Response.json(health, { status: health.ok ? 200 : 503 });
  },
);
