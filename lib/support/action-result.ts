/** What every server action returns. `status` is the one the API would answer with. */
export type ActionResult<Data> =
  { ok: true; data: Data } | { ok: false; error: string; field?: string; status?: number };
