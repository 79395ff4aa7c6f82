import type { ReactNode } from "react";
import { NoticeBanners } from "@/components/announcements/notice-banners";

export function Banners(): ReactNode {
  return <NoticeBanners />;
}
