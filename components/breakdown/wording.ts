import type { Breakdown } from "@/lib/breakdown/breakdown";
import type { Trait } from "@/lib/breakdown/traits";
import { formatCount } from "@/lib/support/format";

/** 100% means every one, and 0% none. */
export function formatShare(share: number): string {
  if (share > 0 && share < 0.01) return "under 1%";
  return `${Math.min(Math.round(share * 100), share < 1 ? 99 : 100)}%`;
}

/** What stands between the share and the comparison, as in: have `depot` d7. */
export function phraseOf({ field, kind, value }: Trait): { before: string; name: string; after: string } {
  const [, place = "property", name = field] = /^(body|header)\.(.+)$/s.exec(field) ?? [];
  // A body that is a list has paths such as body[0].id.
  const noun = place === "body" || field.startsWith("body[") ? "" : ` ${place}`;
  if (kind === "absent" || value === null) return { before: `have no${noun}`, name, after: "" };
  const before = noun ? `have the${noun}` : "have";
  if (kind === "present") return { before, name, after: "" };
  if (kind === "type") return { before, name, after: `as ${value}` };
  // Without quotes, an empty value or a stray space would look like a sound one.
  return { before, name, after: /^$|^\s|\s$|\s\s|\p{C}/u.test(value) ? JSON.stringify(value) : value };
}

/** What the shares were taken of. */
export function basisOf({ total, baselineTotal, sampled }: Breakdown): string {
  const these = formatCount(total, "message");
  const basis =
    baselineTotal > 0
      ? `${these}, compared with ${formatCount(baselineTotal, "other failure")} of the same queue and type.`
      : `${these}. This shows what most of them share, since there are too few other failures of this queue and type to compare against.`;
  return sampled ? `${basis} The shares come from a sample.` : basis;
}

/** The search, narrowed by one more term. */
export function withTerm(q: string | undefined, term: string): string {
  const search = q?.trim() ?? "";
  return ` ${search} `.includes(` ${term} `) ? search : `${search} ${term}`.trim();
}
