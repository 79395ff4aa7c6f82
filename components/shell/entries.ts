import {
  Bell,
  CalendarClock,
  FileBraces,
  History,
  Inbox,
  Layers,
  ListChecks,
  type LucideIcon,
  Megaphone,
  Repeat2,
  Rows3,
  ScrollText,
  Settings,
  Stethoscope,
} from "lucide-react";
import type { Permission } from "@/lib/access/permissions";

export interface Entry {
  label: string;
  href: string;
  icon: LucideIcon;
  /** The same as its page asks for. */
  permission: Permission;
}

export const SECTIONS: { title: string; entries: Entry[] }[] = [
  {
    title: "Failed",
    entries: [
      { label: "Causes", href: "/", icon: Layers, permission: "list" },
      { label: "Messages", href: "/messages", icon: Inbox, permission: "list" },
      { label: "Jobs", href: "/jobs", icon: ListChecks, permission: "list" },
      { label: "Rules", href: "/rules", icon: Repeat2, permission: "list" },
    ],
  },
  {
    title: "Later",
    entries: [
      { label: "Scheduled", href: "/scheduled", icon: CalendarClock, permission: "list" },
      { label: "Announcements", href: "/announcements", icon: Megaphone, permission: "list" },
    ],
  },
  {
    title: "Broker",
    entries: [
      { label: "Queues", href: "/queues", icon: Rows3, permission: "list" },
      { label: "Doctor", href: "/doctor", icon: Stethoscope, permission: "list" },
      { label: "Policies", href: "/policies", icon: ScrollText, permission: "list" },
      { label: "Definitions", href: "/definitions", icon: FileBraces, permission: "topology" },
    ],
  },
  {
    title: "Manage",
    entries: [
      { label: "Alerts", href: "/alerts", icon: Bell, permission: "list" },
      { label: "Audit", href: "/audit", icon: History, permission: "audit" },
      { label: "Settings", href: "/settings", icon: Settings, permission: "settings" },
    ],
  },
];

export const isAt = (pathname: string, href: string): boolean => pathname === href || pathname.startsWith(`${href}/`);
