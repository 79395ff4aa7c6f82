import type { ReactNode } from "react";

export function NavCount(_props: { href: string }): ReactNode {
  return null;
}
