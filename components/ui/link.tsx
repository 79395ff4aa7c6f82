import Link from "next/link";
import type { ComponentProps, ReactNode } from "react";

/** The router takes the console's pages. Downloads under /api and full addresses are left to the browser. */
export function AnyLink(props: ComponentProps<"a"> & { href: string }): ReactNode {
  return /^(\/api\/|https?:)/.test(props.href) ? <a {...props} /> : <Link prefetch={false} {...props} />;
}
