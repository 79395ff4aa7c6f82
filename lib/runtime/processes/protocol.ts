export const ROLES = ["web", "worker"] as const;
export type Role = (typeof ROLES)[number];

/** What a child tells the supervisor, once: that it is up, or why it is not. */
export interface StartReport {
  error?: string;
  setupUrl?: string;
}

/** How long a child may take to finish its work. Whatever it then abandons is redelivered or sent again. */
export const STOP_PATIENCE_MS = 8000;
