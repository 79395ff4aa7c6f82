import type { ActionResult } from "@/lib/support/action-result";
import type { Problem } from "@/lib/support/errors";
import { fetchApi } from "./api";

/** A route as `useAction` takes it, for requests larger than a server action may be. */
export function post<Data>(url: string, body: () => unknown): Promise<ActionResult<Data>> {
  return Promise.resolve()
    .then(() => fetchApi<Data>(url, { method: "POST", body: body() }))
    .then(
      (data) => ({ ok: true, data }),
      ({ message, field, status }: Problem) => ({ ok: false, error: message, field, status }),
    );
}
