export type QueryValues = Record<string, string | number | boolean | null | undefined>;

/** Leaves out what has no value. */
export function toQuery(values: QueryValues): URLSearchParams {
  const given = Object.entries(values).filter(([, value]) => value != null && value !== "");
  return new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
}

export function withQuery(path: string, values: QueryValues): string {
  const query = toQuery(values).toString();
  return query ? `${path}?${query}` : path;
}
