import type { Permission } from "@/lib/access/permissions";

export const PERMISSION_HINTS: Partial<Record<Permission, string>> = {
  list: "Browse causes, messages, jobs and queues",
  bodies: "Read, preview and search what messages contain",
  download: "Save messages as files",
  requeue: "Send one message back",
  bulkRequeue: "Send many messages back at once",
  edit: "Change a message before sending it",
  delete: "Delete or restore one message",
  bulkDelete: "Delete or restore many at once",
  schedule: "Create and cancel delayed messages and announcements",
  rules: "Change the automatic retry rules",
  topology: "Change the broker's queues, policies and definitions",
  audit: "Search and export the audit log",
  settings: "Manage settings, people and tokens, and so grant any permission",
};
