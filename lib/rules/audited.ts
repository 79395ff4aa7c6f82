import { plainField } from "@/lib/access/audit-terms";
import type { Definition } from "./schemas";

/** A rule as the audit log keeps it. Of a condition on what a message says, it keeps only that there is one. */
export function auditedRule({ match, ...outcome }: Definition): object {
  const { broker, queue, cause, reasons, header, ...texts } = match;
  const fields = [
    ...Object.entries(texts).flatMap(([name, text]) => (text === undefined ? [] : name)),
    ...(header ? [plainField(`header.${header.name}`)] : []),
  ];
  return { ...outcome, match: { broker, queue, cause, reasons, ...(fields.length > 0 && { fields }) } };
}
