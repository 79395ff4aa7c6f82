import { type NextRequest, NextResponse } from "next/server";
import { isBehindTls, publicUrl } from "@/lib/access/address";

// Next.js buffers the body of every request it hands to this file, and uploads under /api must stream.
export const config = { matcher: "/((?!api/|_next/static/|icon.svg).*)" };

function contentSecurityPolicy(nonce: string): string {
  const development = process.env.NODE_ENV === "development";
  return [
    "default-src 'self'",
    `script-src 'nonce-${nonce}' 'strict-dynamic'${development ? " 'unsafe-eval'" : ""}`,
    // The editor, the charts and the diagram position things with inline styles.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data:",
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
  ].join("; ");
}

/** Sets headers only. Who may do what is decided by the guards, beside the code they protect. */
export function proxy(request: NextRequest): NextResponse {
  const policy = contentSecurityPolicy(btoa(crypto.randomUUID()));
  const headers = new Headers(request.headers);
  // Next.js reads the nonce for its scripts from here.
  headers.set("content-security-policy", policy);
  headers.set("x-nixie-path", request.nextUrl.pathname + request.nextUrl.search);
  // Next.js refuses an action whose origin is not this host, and many proxies rewrite the host.
  const outside = publicUrl();
  if (outside && headers.get("origin") === outside.origin) headers.set("x-forwarded-host", outside.host);

  const response = NextResponse.next({ request: { headers } });
  response.headers.set("content-security-policy", policy);
  response.headers.set("x-content-type-options", "nosniff");
  response.headers.set("referrer-policy", "same-origin");
  if (isBehindTls()) response.headers.set("strict-transport-security", "max-age=31536000");
  return response;
}
