import { formatCount } from "@/lib/support/format";
import type { Cleared } from "./plan";

/** What will happen to each kind of text that holds the value, in whole sentences. */
export function describeMentions({ views, notes, rules, announcements, jobs }: Cleared): string[] {
  return [
    views && `${formatCount(views, "saved view")} will be deleted.`,
    announcements &&
      `${formatCount(announcements, "announcement or template", "announcements or templates")} will be deleted.`,
    notes && `The value will be taken out of ${formatCount(notes, "note")}.`,
    rules &&
      `The value will be taken out of ${formatCount(rules, "rule")}. A rule that looks for it will be switched off.`,
    jobs && `The value will be taken out of ${formatCount(jobs, "job")}. A job that still sends it will be cancelled.`,
  ].flatMap((text) => text || []);
}
