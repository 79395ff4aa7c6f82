import { useApi } from "@/components/ui/api";
import type { Destinations } from "@/lib/schedule/destinations";
import { withQuery } from "@/lib/support/url";

export function useExchanges(broker: string | undefined): Destinations["exchanges"] {
  const url = withQuery("/api/v1/scheduled/exchanges", { broker });
  return useApi<{ items: Destinations["exchanges"] }>(url).data?.items ?? [];
}
