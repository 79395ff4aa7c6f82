import type { SWRResponse } from "swr";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import type { Overview } from "@/lib/overview/overview";
import type { BrokerStatus } from "@/lib/status/types";
import type { Problem } from "@/lib/support/errors";

export const STATUS_URL = "/api/v1/status?findings=true";

/** Only the banners poll; every other reader shares their answer. */
export function useOverview(refreshInterval = 0): SWRResponse<Overview, Problem> {
  return useApi<Overview>(useCan("list") ? STATUS_URL : null, { refreshInterval });
}

/** With a single broker, naming it everywhere would be noise. */
export const useHasManyBrokers = (): boolean => (useOverview().data?.brokers.length ?? 1) > 1;

/** How the workers find a broker, or the first one. Undefined while no worker can tell. */
export function useBrokerStatus(broker?: string): (BrokerStatus & { name: string }) | undefined {
  const { data, error } = useOverview();
  if (error || !data?.workers) return undefined;
  return data.brokers.find(({ name }) => broker === undefined || name === broker);
}
