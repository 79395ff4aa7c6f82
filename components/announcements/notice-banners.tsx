import type { ReactNode } from "react";

export function NoticeBanners(): ReactNode {
  return null;
}
