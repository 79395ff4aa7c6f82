import type { ReactNode } from "react";
import { NoticeBanners } from "@/components/announcements/notice-banners";
import { TroubleBanners } from "./trouble-banners";

export function Banners(): ReactNode {
  return (
    <>
      <TroubleBanners />
      <NoticeBanners />
    </>
  );
}
