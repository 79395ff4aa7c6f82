import type { Permission } from "@/lib/access/permissions";

export const PERMISSION_HINTS: Partial<Record<Permission, string>> = {
  list: "Browse causes, messages, jobs and queues",
  bodies: "Read, preview and search what messages contain",
  unmasked: "See the fields that masks hide (needs See bodies)",
  download: "Save messages as files (needs See bodies)",
  requeue: "Send one message back",
  bulkRequeue: "Send many messages back at once",
  edit: "Change a message to send it (needs See bodies)",
  delete: "Delete or restore one message",
  bulkDelete: "Delete or restore many at once",
  schedule: "Send delayed messages and announcements",
  rules: "Change the automatic retry rules",
  topology: "Change the broker's queues and policies",
  audit: "Search and export the audit log",
  settings: "Manage settings and people (needs all queues)",
};
