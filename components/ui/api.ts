import useSWR, { type SWRConfiguration, type SWRResponse } from "swr";
import { Problem } from "@/lib/support/errors";
import { proxyRefusal } from "@/lib/support/proxy-refusal";
import { goToSignIn } from "./session";

export const UNREACHABLE = "Nixie did not answer. Check your connection and try again.";

/** The status of a request that was given up on purpose. */
export const ABORTED = 499;

/** Calls a route under /api/v1, and throws a `Problem` whose message can be shown. A `File` is sent as it is. */
export async function fetchApi<Data>(
  url: string,
  options: { method?: string; body?: unknown; signal?: AbortSignal } = {},
): Promise<Data> {
  const { method, body, signal } = options;
  const json = { body: JSON.stringify(body), headers: { "content-type": "application/json" } };
  const content = body === undefined || body instanceof File ? { body } : json;
  const brokeOff = (): never => {
    throw new Problem(signal?.aborted ? ABORTED : 503, UNREACHABLE);
  };
  const response = await fetch(url, { method, signal, ...content }).catch(brokeOff);
  if (response.ok) return response.status === 204 ? (undefined as Data) : response.json().catch(brokeOff);
  const signedInAgain = response.status === 401 ? goToSignIn() : undefined;
  // A read waits, since its error could take the place of a form. Only the user repeats anything else.
  if (signedInAgain && method === undefined) return signedInAgain.then(() => fetchApi<Data>(url, options));
  const unexplained = proxyRefusal(response.status) ?? UNREACHABLE;
  const { detail = unexplained, field }: { detail?: string; field?: string } = await response.json().catch(() => ({}));
  throw new Problem(response.status, field ? detail.replace(`${field}: `, "") : detail, field);
}

export const READ_OPTIONS: Pick<SWRConfiguration, "keepPreviousData" | "dedupingInterval" | "onErrorRetry"> = {
  keepPreviousData: true,
  dedupingInterval: 250,
  // The default backs off for minutes, which would leave an error on screen long after Nixie is back.
  onErrorRetry({ status }: Problem, _key, _config, revalidate, attempt) {
    // SWR calls this only for an address that is in use, so an aborted request is wanted again.
    if (status === ABORTED || status >= 500) setTimeout(() => revalidate(attempt), status === ABORTED ? 0 : 3000);
  },
};

/** Reads a route, again every `refreshInterval` while the tab is visible. A null `url` reads nothing. */
export function useApi<Data>(
  url: string | null,
  options?: SWRConfiguration<Data, Problem>,
): SWRResponse<Data, Problem> {
  return useSWR<Data, Problem>(url, (key: string) => fetchApi<Data>(key), { ...READ_OPTIONS, ...options });
}
