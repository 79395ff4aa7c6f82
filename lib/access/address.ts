/** The address people reach Nixie at when a proxy stands in front of it. */
export function publicUrl(): URL | undefined {
  return process.env.NIXIE_PUBLIC_URL ? new URL(process.env.NIXIE_PUBLIC_URL) : undefined;
}

export const consoleOrigin = (): string =>
  (publicUrl() ?? new URL(process.env.NIXIE_LOCAL_URL || "http://localhost:3000")).origin;

export const isBehindTls = (): boolean => publicUrl()?.protocol === "https:";

/** Behind a proxy every peer is the proxy, and only the entry it appended to `X-Forwarded-For` is its own word. */
export function clientAddress(headers: Headers): string {
  const forwarded = publicUrl() && headers.get("x-forwarded-for")?.split(",").at(-1)?.trim();
  return (forwarded || headers.get("x-nixie-peer") || "unknown").slice(0, 64);
}

/** Browsers send `Sec-Fetch-Site` only over TLS and to localhost; elsewhere `Origin` has to tell. */
export function isCrossSite(headers: Headers): boolean {
  const site = headers.get("sec-fetch-site");
  if (site) return site !== "same-origin" && site !== "none";
  const origin = headers.get("origin");
  if (!origin || origin === publicUrl()?.origin) return false;
  return URL.parse(origin)?.host !== headers.get("host");
}

/** Where to go after signing in: a path of this console, never another site. */
export function localPath(candidate: string | null | undefined): string {
  const base = "http://console.invalid";
  const url = URL.parse(candidate ?? "/", base);
  return url?.origin === base && !url.pathname.startsWith("//") ? url.pathname + url.search : "/";
}
