import type { ReactNode } from "react";

export function Banners(): ReactNode {
  return null;
}
