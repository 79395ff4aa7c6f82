import NextLink from "next/link";
import type { ComponentProps, ReactNode } from "react";

type LinkProps = ComponentProps<"a"> & { href: string; scroll?: boolean };

/** The router takes the console's pages. Downloads under /api and full addresses are left to the browser. */
export function Link({ scroll, ...props }: LinkProps): ReactNode {
  if (/^(\/api\/|https?:)/.test(props.href)) return <a {...props} />;
  // Every page is rendered on demand, so prefetching would cost a request for each row on screen.
  return <NextLink prefetch={false} scroll={scroll} {...props} />;
}
