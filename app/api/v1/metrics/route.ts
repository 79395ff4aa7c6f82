import { apiRoute } from "@/app/_guard/route";
import { collectMetrics } from "@/lib/metrics/collect";

export const GET = apiRoute(
  { summary: "Read metrics in Prometheus's text format", permission: "metrics" },
  async () => {
    const registry = await collectMetrics();
    return new Response(await registry.metrics(), { headers: { "content-type": registry.contentType } });
  },
);
